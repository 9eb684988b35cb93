// The page, in headless Chromium.

import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, test } from "node:test";
import { STRANGE_HOST, amplitudeAt, openBrowser, openPage, played, serve, until, untilLive } from "./support.js";

const TRIAD = { a: 261.63, d: 329.63, g: 392 };
const BETWEEN_HZ = [293.66, 349.23, 440];

let browser;
before(async () => (browser = await openBrowser()));
after(() => browser.close());

async function visit(context, options, { host, ...settings } = {}) {
  const server = await serve(...options, "--port", "0");
  context.after(server.stop);
  const page = await openPage(browser, host ? server.link.replace("127.0.0.1", host) : server.link, settings);
  context.after(() => page.close());
  return { page, server };
}

async function hold(page, keys) {
  for (const key of keys) await page.keyboard.down(key);
}

function hearsTriad(page) {
  return until("the three pitches, and no others, are played", async () => {
    const samples = await played(page);
    const weakest = Math.min(...Object.values(TRIAD).map((hz) => amplitudeAt(samples, hz)));
    return weakest > 0.02 && BETWEEN_HZ.every((hz) => amplitudeAt(samples, hz) < weakest / 30);
  });
}

function fallsSilent(page) {
  return until("it falls silent", async () => (await played(page)).every((sample) => Math.abs(sample) < 0.001));
}

async function photograph(page, name) {
  if (!process.env.SCREENSHOTS) return;
  await page.waitForTimeout(2500);
  await page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
}

for (const codec of ["PCM", "Opus"]) {
  test(`the worklet plays a chord's pitches from ${codec}`, async (context) => {
    const { page } = await visit(context, ["chordspace"]);
    const opened = page.waitForEvent("websocket", (socket) => socket.url().endsWith(`codec=${codec.toLowerCase()}`));
    await page.getByLabel("Stream").selectOption(codec);
    await opened;
    await page.getByLabel("timbre", { exact: true }).selectOption("Saw");
    await hold(page, Object.keys(TRIAD));
    await hearsTriad(page);
    assert.ok(await page.evaluate(() => window.player.status.usesWorklet));
    await until("the latency is shown", async () => /^\d+ ms/.test(await page.locator("#latency").textContent()));
    for (const key of Object.keys(TRIAD)) await page.keyboard.up(key);
    await fallsSilent(page);
    assert.deepEqual(page.errors, []);
  });
}

test("the score and the keys' colours follow the chord, the timbre and the macros", async (context) => {
  const { page } = await visit(context, ["chordspace"]);
  const score = async () => Number(await page.locator("#score").textContent());
  const scoreWith = async (key) => Number((await page.getByRole("button", { name: key, exact: true }).getAttribute("title")).split(": ")[1]);
  const timbre = page.getByLabel("timbre", { exact: true });
  await timbre.selectOption("Saw");
  await page.getByRole("button", { name: "Hold" }).click();
  for (const name of ["C4", "E4", "G4"]) await page.getByRole("button", { name, exact: true }).click({ position: { x: 10, y: 120 } });
  await until("three intervals show", async () => (await page.locator("#intervals li").count()) === 3);
  await until("an octave scores more than a semitone", async () => (await scoreWith("C5")) > (await scoreWith("C#4")) + 0.15);
  assert.equal(await page.locator(".key.scored").count(), 46);
  await photograph(page, "page");
  const saw = await score();
  await timbre.selectOption("Sine");
  // `reedbed chord --timbre sine C4 E4 G4` gives 0.93.
  await until("sines score as on the command line", async () => Math.abs((await score()) - 0.93) < 0.02);
  assert.ok(saw < 0.83, `a saw scores ${saw}`);
  await timbre.selectOption("Saw");
  await until("the first score comes back", async () => (await score()) === saw);
  await page.getByRole("slider", { name: "brightness" }).fill("0.1");
  await until("brightness moves the score", async () => Math.abs((await score()) - saw) > 0.02);
  assert.deepEqual(page.errors, []);
});

test("any patch's panel is shown in its groups and units, and its presets turn it", async (context) => {
  const { page } = await visit(context, ["ba-ba"]);
  const [preset, attack] = [page.getByRole("combobox", { name: "Preset" }), page.getByRole("slider", { name: "attack" })];
  await until("the attack is in milliseconds", async () => (await attack.getAttribute("aria-valuetext")) === "55 ms");
  assert.deepEqual(await page.locator("#controls h2").allTextContents(), ["Mouth", "Voice", "Note"]);
  await preset.selectOption("Evensong");
  await until("the preset has turned it", async () => (await attack.getAttribute("aria-valuetext")) === "350 ms");
  await attack.press("Home");
  await until("no preset is chosen", async () => (await preset.inputValue()) === "");
  assert.equal(await attack.getAttribute("aria-valuetext"), "5 ms");
  assert.deepEqual(page.errors, []);
});

test("over plain HTTP by another name it plays scheduled buffers, with the token", async (context) => {
  const { page } = await visit(context, ["chordspace", "--bind", "0.0.0.0"], { host: STRANGE_HOST });
  assert.deepEqual(await page.evaluate(() => [isSecureContext, window.player.status.usesWorklet]), [false, false]);
  await page.getByLabel("timbre", { exact: true }).selectOption("Saw");
  await hold(page, Object.keys(TRIAD));
  await hearsTriad(page);
  assert.deepEqual(page.errors, []);
});

test("it reconnects with its keys still held, and sounds them itself meanwhile", async (context) => {
  const { page, server } = await visit(context, ["chordspace"]);
  await server.stop();
  await page.getByRole("status").filter({ hasText: "Reconnecting" }).waitFor();
  await page.getByLabel("Instant sound").check();
  await page.evaluate(() => {
    // What goes straight to the speakers goes to the tap instead.
    Object.defineProperty(window.player.context, "destination", { value: window.tap });
  });
  await until("the local copy is played", async () => {
    await page.keyboard.press("h");
    await page.waitForTimeout(150);
    return amplitudeAt(await played(page), 440) > 0.002;
  });
  await fallsSilent(page);
  await hold(page, Object.keys(TRIAD));
  context.after((await serve("minimal", "--port", new URL(server.link).port)).stop);
  await untilLive(page);
  await hearsTriad(page);
});

test("a held key sounds locally at first, and then only from the stream", async (context) => {
  const { page } = await visit(context, ["minimal"]);
  await page.getByLabel("Instant sound").check();
  await page.evaluate(() => {
    window.local = new AnalyserNode(window.player.context, { fftSize: 32768 });
    Object.defineProperty(window.player.context, "destination", { value: window.local });
  });
  const localPeak = () =>
    page.evaluate(() => {
      const samples = new Float32Array(window.local.fftSize);
      window.local.getFloatTimeDomainData(samples);
      return Math.max(...samples);
    });
  await until("the local copy is played", async () => {
    await page.keyboard.up("h");
    await page.keyboard.down("h");
    await page.waitForTimeout(150);
    return (await localPeak()) > 0.01;
  });
  await until("the stream has taken over", async () => (await localPeak()) < 0.001 && amplitudeAt(await played(page), 440) > 0.02);
});

test("a patch with no Dissonance is a keyboard for touch with three displays, and its names stay text", async (context) => {
  const folder = mkdtempSync(join(tmpdir(), "reedbed-"));
  context.after(() => rmSync(folder, { recursive: true }));
  const name = "<img src=x onerror=alert(1)>";
  writeFileSync(
    join(folder, "odd.ron"),
    `Patch(format: 1, name: "${name}", description: "${name}", nodes: {"${name}": (kind: "Inlet"), "n": (kind: "NoteIn"), "v": (kind: "AdditiveVoice"), "o": (kind: "Output")},
     cables: [(from: "n.notes", to: "v.notes"), (from: "v.left", to: "o.left")])`,
  );
  const { page } = await visit(context, [join(folder, "odd.ron")], { hasTouch: true, viewport: { width: 820, height: 600 } });
  assert.deepEqual([await page.getByText(name, { exact: true }).count(), await page.locator("img").count()], [3, 0]);
  assert.equal(await page.locator("canvas:visible").count(), 3);
  const touchPoints = [];
  for (const key of ["C4", "E4", "G4"]) {
    const { x, y, width, height } = await page.getByRole("button", { name: key, exact: true }).boundingBox();
    touchPoints.push({ x: x + width / 2, y: y + 0.8 * height });
  }
  const device = await page.context().newCDPSession(page);
  await device.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints });
  await hearsTriad(page);
  await photograph(page, "plain-page");
  await device.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
  await fallsSilent(page);
});
