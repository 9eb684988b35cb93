// The jitter buffer. It keeps just enough in the ring for the worst recent delay to leave 15 ms, and gets there by
// playing a little fast or slow, which also takes up the drift between the two clocks. It allocates nothing.

import { RATE_HZ } from "./ring.js";

const MS = RATE_HZ / 1000;
const FLOOR = 15 * MS;
const CEILING = 80 * MS;
const FIRST_DEPTH = 30 * MS;
const MARGIN = 4 * MS;
/** The share of the frames played by which the remembered dip shrinks: 1 ms a second. */
const FORGETTING = 0.001;
/** In silence it forgets faster, and skips what it has to spare. */
const SILENT_FORGETTING = 0.005;
const SILENT_LEVEL = 2e-4;
/** The mean depth follows over this many frames. */
const AVERAGING = 1000 * MS;
/** The speed changes by its most, about 5 cents, when the depth is this far out. */
const MOST_CORRECTION = 0.003;
const FULL_ERROR = 12 * MS;
/** At the start it listens in silence for this long, and can jump unheard. */
const TRIAL = 300 * MS;
const FADE = 3 * MS;
/** What interpolation reads ahead. */
const REACH = 4;

export class Playout {
  /** How far below its mean the depth has lately gone. */
  #dip = FIRST_DEPTH - FLOOR - MARGIN;
  #mean = 0;
  #isStarved = true;
  #trialLeft = TRIAL;
  #gain = 0;
  /** How far it is into the next frame. */
  #fraction = 0;
  #underruns = 0;

  /** @param {import("./ring.js").Ring} ring */
  constructor(ring) {
    this.ring = ring;
  }

  /** @returns {number} */
  get #target() {
    return Math.min(FLOOR + MARGIN + this.#dip, CEILING - MARGIN - FLOOR);
  }

  /**
   * @param {Float32Array} left
   * @param {Float32Array} right
   */
  render(left, right) {
    const frames = left.length;
    const needed = Math.ceil(frames * (1 + MOST_CORRECTION)) + REACH;
    if (!this.#isStarved && this.ring.waiting < needed) {
      this.#isStarved = true;
      this.#underruns += 1;
      this.#dip = Math.min(2 * this.#target, CEILING) - FLOOR - MARGIN;
      this.#gain = 0;
    }
    if (this.#isStarved && this.ring.waiting < this.#target) {
      left.fill(0);
      right.fill(0);
    } else {
      const isFarBehind = this.ring.waiting > 2 * CEILING;
      if (this.#isStarved || (isFarBehind && this.#gain === 0)) this.#start();
      const speed = this.#follow(frames);
      this.#play(left, right, speed, this.#trialLeft > 0 || isFarBehind ? -1 : 1);
    }
    this.ring.report(this.#isStarved ? 0 : this.#mean, this.#underruns);
  }

  /** What has piled up is stale, and is skipped. */
  #start() {
    this.ring.skip(this.ring.waiting - Math.floor(this.#target));
    this.#mean = this.ring.waiting;
    this.#isStarved = false;
  }

  /**
   * @param {number} frames
   * @returns {number} the speed to play at
   */
  #follow(frames) {
    const lack = Math.ceil(FLOOR + 2 * MARGIN - this.ring.waiting);
    if (this.#trialLeft > 0 && lack > 0) {
      this.ring.skip(-lack);
      this.#mean += lack;
    }
    const depth = this.ring.waiting;
    this.#mean += ((depth - this.#mean) * frames) / (this.#trialLeft > 0 ? TRIAL / 3 : AVERAGING);
    const isSilent = this.#isSilentFor(Math.min(2 * frames, depth));
    this.#dip = Math.max(this.#dip - (isSilent ? SILENT_FORGETTING : FORGETTING) * frames, this.#mean - depth, 0);
    if (isSilent && Math.min(this.#mean, depth) > this.#target + frames) {
      this.ring.skip(frames);
      this.#mean -= frames;
    }
    this.#trialLeft = Math.max(0, this.#trialLeft - frames);
    return 1 + MOST_CORRECTION * Math.max(-1, Math.min(1, (this.#mean - this.#target) / FULL_ERROR));
  }

  /**
   * @param {number} frames
   * @returns {boolean}
   */
  #isSilentFor(frames) {
    for (let frame = 0; frame < frames; frame++) {
      if (Math.abs(this.ring.peek(frame, 0)) + Math.abs(this.ring.peek(frame, 1)) > SILENT_LEVEL) return false;
    }
    return true;
  }

  /**
   * @param {Float32Array} left
   * @param {Float32Array} right
   * @param {number} speed
   * @param {number} fading 1 for in, and -1 for out
   */
  #play(left, right, speed, fading) {
    let place = this.#fraction;
    for (let frame = 0; frame < left.length; frame++, place += speed) {
      const whole = Math.floor(place);
      this.#gain = Math.max(0, Math.min(1, this.#gain + fading / FADE));
      left[frame] = this.#gain * this.#between(whole, place - whole, 0);
      right[frame] = this.#gain * this.#between(whole, place - whole, 1);
    }
    this.ring.skip(Math.floor(place));
    this.#fraction = place - Math.floor(place);
  }

  /**
   * Lagrange's polynomial through six frames.
   * @param {number} whole
   * @param {number} x
   * @param {number} side
   * @returns {number}
   */
  #between(whole, x, side) {
    const ring = this.ring;
    const inner = x * (x - 1);
    const middle = (x + 1) * (x - 2);
    const outer = (x + 2) * (x - 3);
    return (
      (inner * middle * ((x + 2) * ring.peek(whole + 3, side) - (x - 3) * ring.peek(whole - 2, side))) / 120 +
      (inner * outer * ((x - 2) * ring.peek(whole - 1, side) - (x + 1) * ring.peek(whole + 2, side))) / 24 +
      (middle * outer * (x * ring.peek(whole + 1, side) - (x - 1) * ring.peek(whole, side))) / 12
    );
  }
}
