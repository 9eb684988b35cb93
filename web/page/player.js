// Plays the server's sound: through a worklet where the browser allows one, and else as scheduled buffers.

import { RATE_HZ, Ring } from "./ring.js";
import { socketAddress } from "./socket.js";

/** Scheduled buffers pass through the page's own thread, and so need more in hand. */
const BUFFER_FRAMES = 1024;
const FIRST_LEAD_S = 0.06;
const LONGEST_LEAD_S = 0.25;

export class Player {
  context = new AudioContext({ sampleRate: RATE_HZ, latencyHint: "interactive" });
  /** All that comes from the server, and nothing else. */
  stream = new GainNode(this.context, { channelCount: 2, channelCountMode: "explicit" });
  isOpen = false;
  /** @type {SharedArrayBuffer | undefined} */
  #memory;
  /** @type {Worker | undefined} */
  #worker;
  #scheduler = new Scheduler(this.context, this.stream);

  /** @returns {Promise<Player>} */
  static async create() {
    const player = new Player();
    player.stream.connect(player.context.destination);
    if (crossOriginIsolated && player.context.audioWorklet) {
      await player.context.audioWorklet.addModule("worklet.js");
      player.#memory = new SharedArrayBuffer(Ring.BYTES);
      const options = { numberOfInputs: 0, outputChannelCount: [2], processorOptions: { memory: player.#memory } };
      new AudioWorkletNode(player.context, "stream", options).connect(player.stream);
    }
    return player;
  }

  /** @returns {Promise<boolean>} */
  static async hasOpus() {
    if (!("AudioDecoder" in window)) return false;
    const answer = await AudioDecoder.isConfigSupported({ codec: "opus", sampleRate: RATE_HZ, numberOfChannels: 2 });
    return answer.supported === true;
  }

  /** @param {string} codec */
  listen(codec) {
    this.#worker?.terminate();
    this.isOpen = false;
    this.#worker = new Worker("worker.js", { type: "module" });
    this.#worker.onmessage = ({ data }) => {
      if ("isOpen" in data) this.isOpen = data.isOpen;
      else this.#scheduler.add(data.left, data.right);
    };
    this.#worker.postMessage({ address: socketAddress(`audio?codec=${codec}`, location.href).href, codec, memory: this.#memory });
  }

  /** @returns {{depthS: number, underruns: number, usesWorklet: boolean}} */
  get status() {
    return { ...(this.#memory ? new Ring(this.#memory) : this.#scheduler).status, usesWorklet: Boolean(this.#memory) };
  }
}

class Scheduler {
  #sides = [new Float32Array(BUFFER_FRAMES), new Float32Array(BUFFER_FRAMES)];
  #filled = 0;
  /** When the next buffer is due, in the context's frames. */
  #nextFrame = 0;
  #leadS = FIRST_LEAD_S;
  #underruns = 0;

  /**
   * @param {AudioContext} context
   * @param {AudioNode} destination
   */
  constructor(context, destination) {
    this.context = context;
    this.destination = destination;
  }

  /** @returns {{depthS: number, underruns: number}} */
  get status() {
    return { depthS: Math.max(0, this.#nextFrame / RATE_HZ - this.context.currentTime), underruns: this.#underruns };
  }

  /**
   * @param {Float32Array} left
   * @param {Float32Array} right
   */
  add(left, right) {
    for (let frame = 0; frame < left.length && this.context.state === "running"; frame++) {
      this.#sides[0][this.#filled] = left[frame];
      this.#sides[1][this.#filled] = right[frame];
      this.#filled = (this.#filled + 1) % BUFFER_FRAMES;
      if (this.#filled === 0) this.#schedule();
    }
  }

  #schedule() {
    const leadS = this.#nextFrame / RATE_HZ - this.context.currentTime;
    // Drift is met by dropping a buffer, or by a short gap.
    if (leadS > this.#leadS + FIRST_LEAD_S) return;
    if (leadS <= 0) {
      if (this.#nextFrame > 0) [this.#underruns, this.#leadS] = [this.#underruns + 1, Math.min(2 * this.#leadS, LONGEST_LEAD_S)];
      this.#nextFrame = Math.ceil((this.context.currentTime + this.#leadS) * RATE_HZ);
    }
    this.#leadS = Math.max(FIRST_LEAD_S, this.#leadS - 0.001 * (BUFFER_FRAMES / RATE_HZ));
    const buffer = new AudioBuffer({ length: BUFFER_FRAMES, numberOfChannels: 2, sampleRate: RATE_HZ });
    this.#sides.forEach((samples, side) => buffer.copyToChannel(samples, side));
    const source = new AudioBufferSourceNode(this.context, { buffer });
    source.connect(this.destination);
    source.start(this.#nextFrame / RATE_HZ);
    this.#nextFrame += BUFFER_FRAMES;
  }
}
