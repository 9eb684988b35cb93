// A rough copy of a note, which sounds at once and fades out as the real one arrives.

const MOST_PARTIALS = 8;
const RISE_S = 0.003;
const CROSSFADE_S = 0.02;
const LONGEST_S = 0.3;

/**
 * For a patch that does not say what its timbre is.
 * @type {[number, number][]}
 */
export const PLAIN_TIMBRE = [[1, 0.1], [2, 0.04], [3, 0.02]];

/**
 * @param {AudioNode} destination
 * @param {number} key
 * @param {[number, number][]} partials each one's ratio and amplitude, strongest first
 * @param {number} waitS until the real one arrives
 */
export function preview(destination, key, partials, waitS) {
  const context = destination.context;
  const start = context.currentTime;
  const arrival = start + Math.max(RISE_S, Math.min(waitS, LONGEST_S));
  const envelope = new GainNode(context, { gain: 0 });
  envelope.gain.setValueAtTime(0, start).linearRampToValueAtTime(1, start + RISE_S);
  envelope.gain.setValueAtTime(1, arrival).linearRampToValueAtTime(0, arrival + CROSSFADE_S);
  envelope.connect(destination);
  // The amplitudes are the patch's own, which may be of any size.
  const strongest = partials.slice(0, MOST_PARTIALS);
  const scale = Math.min(1, 0.25 / strongest.reduce((sum, [, amplitude]) => sum + amplitude, 0));
  for (const [ratio, amplitude] of strongest) {
    const frequency = 440 * 2 ** ((key - 69) / 12) * ratio;
    if (frequency >= context.sampleRate / 2) continue;
    const oscillator = new OscillatorNode(context, { frequency });
    oscillator.connect(new GainNode(context, { gain: amplitude * scale })).connect(envelope);
    oscillator.start(start);
    oscillator.stop(arrival + CROSSFADE_S);
  }
}
