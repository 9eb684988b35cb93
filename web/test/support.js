// The real server and a real browser, both on this computer.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

/** A name that the browser does not take for this computer's own, and so does not trust. */
export const STRANGE_HOST = "studio.local";

export async function serve(...options) {
  if (!process.env.REEDBED) throw new Error("set REEDBED to the path of the reedbed command");
  const child = spawn(process.env.REEDBED, ["serve", ...options], { stdio: ["ignore", "pipe", "ignore"] });
  const ended = once(child, "exit");
  const failed = ended.then(() => Promise.reject(new Error("the server did not start")));
  const [link] = await Promise.race([once(createInterface(child.stdout), "line"), failed]);
  return { link, stop: () => (child.kill(), ended) };
}

export function openBrowser() {
  const places = process.env.PATH.split(delimiter).flatMap((folder) => ["chromium", "chromium-browser"].map((name) => join(folder, name)));
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? places.find((path) => existsSync(path)),
    args: ["--disable-gpu", "--disable-quic", "--no-proxy-server", `--host-resolver-rules=MAP ${STRANGE_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`],
  });
}

/** With the local approximation off, and `tap` listening to what is played of the stream. */
export async function openPage(browser, link, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
  page.errors = [];
  page.on("pageerror", (error) => page.errors.push(error.message));
  page.setDefaultTimeout(60_000);
  await page.goto(link);
  await page.evaluate(async () => {
    window.player = (await import("./main.js")).player;
    window.tap = window.player.stream.connect(new AnalyserNode(window.player.context, { fftSize: 16384 }));
  });
  await page.getByLabel("Instant sound").uncheck();
  await untilLive(page);
  return page;
}

export async function untilLive(page) {
  await page.getByRole("status").filter({ hasText: "Live" }).waitFor();
}

export function played(page) {
  return page.evaluate(() => {
    const samples = new Float32Array(window.tap.fftSize);
    window.tap.getFloatTimeDomainData(samples);
    return [...samples];
  });
}

/** Under a Hann window. */
export function amplitudeAt(samples, hz) {
  let [real, imaginary] = [0, 0];
  samples.forEach((sample, frame) => {
    const weighted = sample * (1 - Math.cos((2 * Math.PI * frame) / samples.length));
    real += weighted * Math.cos((2 * Math.PI * hz * frame) / 48000);
    imaginary += weighted * Math.sin((2 * Math.PI * hz * frame) / 48000);
  });
  return (2 * Math.hypot(real, imaginary)) / samples.length;
}

export async function until(what, isSo) {
  for (const deadline = Date.now() + 60_000; !(await isSo()); ) {
    if (Date.now() > deadline) throw new Error(`it never happened that ${what}`);
    await new Promise((resume) => setTimeout(resume, 50));
  }
}
