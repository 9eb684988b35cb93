// Stereo frames in memory that one writer and one reader share, with no locks.

export const RATE_HZ = 48000;
const FRAMES = 1 << 15;
/** The counts at the front. The first two are of frames, and wrap round. */
const [WRITTEN, READ, DEPTH, UNDERRUNS, COUNTS] = [0, 1, 2, 3, 4];

export class Ring {
  static BYTES = 4 * COUNTS + 8 * FRAMES;

  /** @param {SharedArrayBuffer} memory */
  constructor(memory) {
    this.counts = new Int32Array(memory, 0, COUNTS);
    this.samples = new Float32Array(memory, 4 * COUNTS);
  }

  /** @returns {number} the frames that wait to be read */
  get waiting() {
    return (Atomics.load(this.counts, WRITTEN) - Atomics.load(this.counts, READ)) | 0;
  }

  /**
   * What does not fit is dropped. Half the ring is kept for the reader to step back into.
   * @param {Float32Array} left
   * @param {Float32Array} right
   */
  write(left, right) {
    if (this.waiting + left.length > FRAMES / 2) return;
    const first = Atomics.load(this.counts, WRITTEN);
    for (let frame = 0; frame < left.length; frame++) {
      const place = 2 * ((first + frame) & (FRAMES - 1));
      this.samples[place] = left[frame];
      this.samples[place + 1] = right[frame];
    }
    Atomics.add(this.counts, WRITTEN, left.length);
  }

  /**
   * @param {number} ahead frames from the next to be read
   * @param {number} side
   * @returns {number}
   */
  peek(ahead, side) {
    return this.samples[2 * ((this.counts[READ] + ahead) & (FRAMES - 1)) + side];
  }

  /** @param {number} frames which may be below 0 */
  skip(frames) {
    Atomics.add(this.counts, READ, frames);
  }

  /**
   * The reader's news for the page.
   * @param {number} depthFrames
   * @param {number} underruns
   */
  report(depthFrames, underruns) {
    Atomics.store(this.counts, DEPTH, depthFrames);
    Atomics.store(this.counts, UNDERRUNS, underruns);
  }

  /** @returns {{depthS: number, underruns: number}} */
  get status() {
    return { depthS: Atomics.load(this.counts, DEPTH) / RATE_HZ, underruns: Atomics.load(this.counts, UNDERRUNS) };
  }
}
