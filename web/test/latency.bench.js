// From a key going down in the page to its first sample leaving the worklet, with the local approximation off.

import { openBrowser, openPage, played, serve, until, untilLive } from "./support.js";

const PRESSES = 11;
const SETTLING_MS = 15_000;
const AUDIBLE = 0.002;

const server = await serve("chordspace", "--port", "0");
const browser = await openBrowser();
try {
  for (const codec of ["PCM", "Opus"]) {
    const page = await openPage(browser, server.link);
    await page.getByLabel("Stream").selectOption(codec);
    await untilLive(page);
    await page.waitForTimeout(SETTLING_MS);
    await page.evaluate((audible) => {
      const samples = new Float32Array((window.tap.fftSize = 16384));
      window.latencies = [];
      addEventListener("keydown", ({ timeStamp }) => {
        const { context } = window.player;
        const pressedMs = 1000 * context.currentTime - (performance.now() - timeStamp);
        // By the sound's own clock, so that it does not matter how late this looks.
        const timer = setInterval(() => {
          window.tap.getFloatTimeDomainData(samples);
          const [nowMs, first] = [1000 * context.currentTime, samples.findIndex((sample) => Math.abs(sample) > audible)];
          if (first < 0) return;
          window.latencies.push(nowMs - (1000 * (samples.length - first)) / context.sampleRate - pressedMs);
          clearInterval(timer);
        }, 50);
      }, { capture: true });
    }, AUDIBLE);
    for (let press = 0; press < PRESSES; press++) {
      await page.keyboard.press("h", { delay: 200 });
      await until("it falls silent", async () => (await played(page)).every((sample) => Math.abs(sample) < AUDIBLE / 2));
    }
    const { latencies, deviceMs, status } = await page.evaluate(() => {
      const { context, status } = window.player;
      return { latencies: window.latencies.sort((a, b) => a - b), deviceMs: 1000 * (context.baseLatency + context.outputLatency), status };
    });
    const [least, median, most] = [0, PRESSES >> 1, PRESSES - 1].map((rank) => latencies[rank].toFixed(0));
    console.log(`${codec}: median ${median} ms, from ${least} to ${most}; buffer ${(1000 * status.depthS).toFixed(0)} ms, ${status.underruns} dropouts`);
    console.log(`  the browser reports ${deviceMs.toFixed(0)} ms more for its own output`);
    await page.close();
  }
} finally {
  await browser.close();
  await server.stop();
}
