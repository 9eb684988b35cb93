// Receives and decodes the sound, away from the page's own thread. It goes into the ring if there is one, and else
// back to the page.

import { RATE_HZ, Ring } from "./ring.js";
import { Socket } from "./socket.js";

const HEADER_BYTES = 8;

/** @typedef {(left: Float32Array, right: Float32Array) => void} Sink */
/** @typedef {(packet: ArrayBuffer) => void} Decode */

/**
 * @param {Sink} sink
 * @returns {Decode}
 */
function pcm(sink) {
  return (packet) => {
    const bytes = new DataView(packet, HEADER_BYTES);
    const [left, right] = [0, 2].map((offset) => new Float32Array(bytes.byteLength / 4).map((_, frame) => bytes.getInt16(4 * frame + offset, true) / 32768));
    sink(left, right);
  };
}

/**
 * @param {Sink} sink
 * @returns {Decode}
 */
function opus(sink) {
  /** @type {AudioDecoder | undefined} */
  let decoder;
  /** @param {AudioData} sound */
  const output = (sound) => {
    const [left, right] = [0, 1].map((planeIndex) => {
      const samples = new Float32Array(sound.numberOfFrames);
      sound.copyTo(samples, { planeIndex, format: "f32-planar" });
      return samples;
    });
    sound.close();
    sink(left, right);
  };
  return (packet) => {
    // An error closes it, and the next packet starts another.
    if (decoder?.state !== "configured") {
      decoder = new AudioDecoder({ output, error: console.warn });
      decoder.configure({ codec: "opus", sampleRate: RATE_HZ, numberOfChannels: 2 });
    }
    const timestamp = Math.round((Number(new DataView(packet).getBigUint64(0, true)) / RATE_HZ) * 1e6);
    decoder.decode(new EncodedAudioChunk({ type: "key", timestamp, data: new Uint8Array(packet, HEADER_BYTES) }));
  };
}

/** @param {MessageEvent<{address: string, codec: string, memory?: SharedArrayBuffer}>} event */
self.onmessage = ({ data: { address, codec, memory } }) => {
  const ring = memory && new Ring(memory);
  /** @type {Sink} */
  const sink = ring ? (left, right) => ring.write(left, right) : (left, right) => self.postMessage({ left, right });
  new Socket(address, (codec === "opus" ? opus : pcm)(sink), (isOpen) => self.postMessage({ isOpen }));
};
