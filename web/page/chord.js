// What the server says of the chord: its score, its intervals, its partials and its timbre's curve.

import { COLOURS, byId, make, surface } from "./dom.js";
import { keyName } from "./keyboard.js";

/** @typedef {{lower: string, upper: string, lower_hz: number, cents: number, name: string, roughness: number}} Interval */
/** @typedef {{keys: number[], roughness: number, harmonicity: number, consonance: number, intervals: Interval[]}} Chord */
/** @typedef {{hz: number, partials: [number, number][], curve: number[], minima: number[]}} Timbre */

const NOTE_COLOURS = ["#ffc861", "#62b8f5", "#5fd4b0", "#f58fb4", "#b69cf5", "#f5925a"];
const LABEL_HEIGHT = 18;

/** @param {Chord} chord */
export function showScore({ keys, roughness, harmonicity, consonance, intervals }) {
  const isHeld = keys.length > 0;
  byId("score", HTMLOutputElement).value = isHeld ? consonance.toFixed(2) : "–";
  byId("score-bar", HTMLElement).style.width = `${isHeld ? 100 * consonance : 0}%`;
  byId("chord", HTMLElement).textContent = keys.map(keyName).join(" ");
  byId("parts", HTMLElement).textContent = isHeld
    ? `Roughness ${roughness.toFixed(2)}, harmonicity ${harmonicity.toFixed(2)} bits`
    : "Hold a chord to see its score.";
  const roughest = Math.max(0.1, ...intervals.map((interval) => interval.roughness));
  const rows = intervals.toSorted((a, b) => b.roughness - a.roughness).map((interval) => {
    const cells = [`${interval.lower}–${interval.upper}`, interval.name, interval.roughness.toFixed(3)];
    const row = make("li", ...cells.map((text) => make("span", text)));
    row.style.setProperty("--share", `${(100 * interval.roughness) / roughest}%`);
    return row;
  });
  byId("intervals", HTMLElement).replaceChildren(...rows);
}

/**
 * The notes above the bass are marked on it.
 * @param {Timbre} timbre
 * @param {Interval[]} intervals
 */
export function drawCurve({ curve, minima }, intervals) {
  const { pen, width, height } = surface("curve");
  const [bottom, highest] = [height - LABEL_HEIGHT, Math.max(1e-9, ...curve)];
  /** @param {number} cents */
  const x = (cents) => (cents / (curve.length - 1)) * width;
  /** @param {number} cents */
  const y = (cents) => bottom - (curve[cents] / highest) * (bottom - 10);
  pen.fillStyle = COLOURS.line;
  for (let cents = 100; cents < curve.length; cents += 100) pen.fillRect(x(cents), 0, 1, bottom);
  const line = new Path2D();
  curve.forEach((_, cents) => line.lineTo(x(cents), y(cents)));
  [pen.strokeStyle, pen.lineWidth, pen.fillStyle] = [COLOURS.curve, 2, `${COLOURS.curve}26`];
  pen.stroke(line);
  line.lineTo(width, bottom);
  line.lineTo(0, bottom);
  pen.fill(line);
  pen.fillStyle = COLOURS.held;
  for (const { lower_hz, cents, upper } of intervals) {
    if (lower_hz !== intervals[0].lower_hz) break;
    pen.fillRect(x(cents) - 1, 18, 2, bottom - 18);
    pen.fillText(upper, x(cents), 13);
  }
  pen.fillStyle = COLOURS.smooth;
  let clearFrom = 0;
  for (const cents of minima) {
    pen.beginPath();
    pen.arc(x(cents), y(cents), 3.5, 0, 2 * Math.PI);
    pen.fill();
    if (x(cents) < clearFrom) continue;
    pen.fillText(String(cents), x(cents), height - 5);
    clearFrom = x(cents) + 30;
  }
}

/**
 * From 40 Hz to 12 kHz and over 50 dB, with a colour for each note.
 * @param {[number, number, number][]} partials each one's frequency, amplitude and fundamental
 */
export function drawPartials(partials) {
  const { pen, width, height } = surface("partials");
  const [bottom, strongest] = [height - LABEL_HEIGHT, Math.max(...partials.map(([, amplitude]) => amplitude))];
  const notes = [...new Set(partials.map(([, , fundamental]) => fundamental))].sort((a, b) => a - b);
  /** @param {number} hz */
  const x = (hz) => (Math.log(hz / 40) / Math.log(300)) * width;
  for (const hz of [100, 300, 1000, 3000, 10000]) {
    pen.fillStyle = COLOURS.line;
    pen.fillRect(x(hz), 0, 1, bottom);
    pen.fillStyle = COLOURS.dim;
    pen.fillText(hz < 1000 ? `${hz} Hz` : `${hz / 1000}k`, x(hz), height - 5);
  }
  for (const [hz, amplitude, fundamental] of partials) {
    const share = Math.max(0, 1 + (20 * Math.log10(amplitude / strongest)) / 50);
    pen.fillStyle = NOTE_COLOURS[notes.indexOf(fundamental) % NOTE_COLOURS.length];
    pen.fillRect(x(hz) - 1, bottom, 2, -share * (bottom - 6));
  }
}
