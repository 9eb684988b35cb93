// The scope, the spectrogram and the meter, all from the sound as it is played.

import { COLOURS, surface } from "./dom.js";

const SCOPE_FRAMES = 1024;
const INTERVAL_MS = 1000 / 30;
const [LOWEST_HZ, HIGHEST_HZ] = [50, 16000];
const METER_DB = 60;
/** What is left of the meter's peak after each picture. */
const PEAK_DECAY = 0.97;
/** In silence the pictures soon stand still, and leave the processor alone. */
const MOST_SILENT_PICTURES = 30;
const SILENT_LEVEL = 1e-4;

export class Displays {
  #samples = new Float32Array(4096);
  #bins = new Uint8Array(2048);
  #peaks = [0, 0];
  #drawnAt = 0;
  #silentPictures = 0;

  /** @param {AudioNode} source */
  constructor(source) {
    const options = { fftSize: this.#samples.length, smoothingTimeConstant: 0, minDecibels: -100, maxDecibels: -25 };
    const splitter = source.connect(new ChannelSplitterNode(source.context, { numberOfOutputs: 2 }));
    this.both = new AnalyserNode(source.context, options);
    source.connect(this.both);
    this.sides = [0, 1].map((side) => {
      const analyser = new AnalyserNode(source.context, options);
      splitter.connect(analyser, side);
      return analyser;
    });
    /** @param {number} now */
    const draw = (now) => {
      if (now - this.#drawnAt > INTERVAL_MS - 2) {
        this.#drawnAt = now;
        this.#drawAll();
      }
      requestAnimationFrame(draw);
    };
    requestAnimationFrame(draw);
  }

  #drawAll() {
    this.both.getFloatTimeDomainData(this.#samples);
    this.#silentPictures = this.#samples.some((sample) => Math.abs(sample) > SILENT_LEVEL) ? 0 : this.#silentPictures + 1;
    if (this.#silentPictures > MOST_SILENT_PICTURES) return;
    if (this.#silentPictures === MOST_SILENT_PICTURES) this.#peaks.fill(0);
    this.#drawScope();
    this.#drawSpectrogram();
    this.#drawMeter();
  }

  #drawScope() {
    const { pen, width, height } = surface("scope");
    // Starting at the highest sample of a stretch holds a steady wave still.
    const recent = this.#samples.subarray(-2 * SCOPE_FRAMES);
    const start = recent.subarray(0, SCOPE_FRAMES).reduce((best, sample, frame) => (sample > recent[best] ? frame : best), 0);
    const fullScale = 2 ** Math.ceil(Math.log2(Math.max(0.05, peak(recent))));
    pen.beginPath();
    for (let frame = 0; frame < SCOPE_FRAMES; frame += 2) {
      pen.lineTo((frame / SCOPE_FRAMES) * width, (0.5 - (0.47 * recent[start + frame]) / fullScale) * height);
    }
    [pen.strokeStyle, pen.lineWidth] = [COLOURS.smooth, 1.5];
    pen.stroke();
  }

  #drawSpectrogram() {
    const { pen } = surface("spectrogram", true);
    const { width, height } = pen.canvas;
    const column = pen.createImageData(Math.round(2 * devicePixelRatio), height);
    /** @param {number} row */
    const bin = (row) => Math.round((HIGHEST_HZ * (LOWEST_HZ / HIGHEST_HZ) ** (row / height) * this.both.fftSize) / this.both.context.sampleRate);
    this.both.getByteFrequencyData(this.#bins);
    for (let row = 0; row < height; row++) {
      const level = Math.max(...this.#bins.subarray(bin(row + 1), bin(row) + 1)) / 255;
      const colour = [12 + 330 * level, 14 + 230 * level ** 2.5, 18 + 420 * level * (1 - level) + 120 * level ** 6, 255];
      for (let across = 0; across < column.width; across++) column.data.set(colour, 4 * (row * column.width + across));
    }
    pen.resetTransform();
    pen.drawImage(pen.canvas, -column.width, 0);
    pen.putImageData(column, width - column.width, 0);
  }

  #drawMeter() {
    const { pen, width, height } = surface("meter");
    /** @param {number} level */
    const y = (level) => height * Math.min(1, Math.max(0, (-20 * Math.log10(level)) / METER_DB));
    this.sides.forEach((analyser, side) => {
      analyser.getFloatTimeDomainData(this.#samples);
      const rms = Math.sqrt(this.#samples.reduce((sum, sample) => sum + sample * sample, 0) / this.#samples.length);
      const [left, barWidth] = [(0.14 + 0.4 * side) * width, 0.32 * width];
      this.#peaks[side] = Math.max(this.#peaks[side] * PEAK_DECAY, peak(this.#samples));
      pen.fillStyle = COLOURS.smooth;
      pen.fillRect(left, y(rms), barWidth, height);
      pen.fillStyle = this.#peaks[side] > 0.95 ? COLOURS.rough : COLOURS.held;
      pen.fillRect(left, y(this.#peaks[side]), barWidth, 2);
    });
  }
}

/**
 * @param {Float32Array} samples
 * @returns {number}
 */
function peak(samples) {
  return samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
}
