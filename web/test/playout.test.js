// The jitter buffer, against a simulated network and clock.

import assert from "node:assert/strict";
import { test } from "node:test";
import { Playout } from "../page/playout.js";
import { Ring } from "../page/ring.js";

const QUANTUM = 128;
/** A whole number of cycles in every packet. */
const TONE = 1500 / 48000;

/** Times are in the listener's frames. `lateness` gives each packet's delay in milliseconds; they stay in order. */
function simulate({ seconds, ppm = 0, packetFrames = 256, level = 1, lateness = () => 0 }) {
  const ring = new Ring(new SharedArrayBuffer(Ring.BYTES));
  const playout = new Playout(ring);
  const packet = Float32Array.from({ length: packetFrames }, (_, frame) => level * Math.sin(2 * Math.PI * TONE * frame));
  const [left, right] = [new Float32Array(QUANTUM), new Float32Array(QUANTUM)];
  const seen = { lowestMs: Infinity, highestMs: 0, worstKink: 0 };
  let [sent, due, before, last] = [0, 0, 0, 0];
  for (let now = 0; now < seconds * 48000; now += QUANTUM) {
    while (due <= now) {
      ring.write(packet, packet);
      sent += packetFrames;
      due = sent / (1 + ppm / 1e6) + 48 * lateness(sent / 48000);
    }
    const depthMs = ring.waiting / 48;
    playout.render(left, right);
    if (now > 24000) {
      seen.lowestMs = Math.min(seen.lowestMs, depthMs);
      seen.highestMs = Math.max(seen.highestMs, depthMs);
      // Any three samples of a pure tone keep this rule, across quanta too.
      seen.worstKink = Math.max(seen.worstKink, Math.abs(left[0] + before - 2 * Math.cos(2 * Math.PI * TONE) * last));
    }
    [before, last] = [left[QUANTUM - 2], left[QUANTUM - 1]];
  }
  return { ...seen, ...ring.status, level: Math.max(...left) };
}

function randomUpTo(most) {
  let state = 1;
  return () => ((state = (state * 48271) % 2147483647) / 2147483647) * most;
}

for (const [ppm, packetFrames] of [[100, 256], [-100, 480]]) {
  test(`an hour at ${ppm} ppm with 20 ms of jitter keeps the buffer within 15 to 80 ms`, (context) => {
    const seen = simulate({ seconds: 3600, ppm, packetFrames, lateness: randomUpTo(20) });
    context.diagnostic(`${seen.lowestMs.toFixed(1)} to ${seen.highestMs.toFixed(1)} ms`);
    assert.ok(seen.lowestMs >= 15 && seen.highestMs <= 80, JSON.stringify(seen));
    assert.ok(seen.underruns === 0 && seen.worstKink < 1e-3 && seen.level > 0.99, JSON.stringify(seen));
  });
}

test("it shrinks on a calm network, grows at once after a stall, and skips what is stale", () => {
  assert.ok(simulate({ seconds: 30 }).depthS < 0.023);
  const stall = (atS) => (atS >= 30 && atS < 31 ? 1000 * (31 - atS) : 0);
  const [after, later] = [32, 120].map((seconds) => simulate({ seconds, lateness: stall }));
  assert.ok(after.underruns === 1 && after.depthS > 0.035 && after.depthS < 0.08 && after.level > 0.99, JSON.stringify(after));
  assert.ok(later.depthS < 0.023, JSON.stringify(later));
  const [loud, silent] = [1, 0].map((level) => simulate({ seconds: 41, lateness: stall, level }));
  assert.ok(loud.depthS > 0.028 && silent.depthS < 0.026, JSON.stringify([loud, silent]));
});
