// The browser's audio thread.

import { Playout } from "./playout.js";
import { Ring } from "./ring.js";

class Stream extends AudioWorkletProcessor {
  /** @param {{processorOptions: {memory: SharedArrayBuffer}}} options */
  constructor(options) {
    super();
    this.playout = new Playout(new Ring(options.processorOptions.memory));
  }

  /**
   * @param {Float32Array[][]} _inputs
   * @param {Float32Array[][]} outputs
   * @returns {boolean}
   */
  process(_inputs, outputs) {
    this.playout.render(outputs[0][0], outputs[0][1]);
    return true;
  }
}

registerProcessor("stream", Stream);
