// Puts the page together.

import { drawCurve, drawPartials, showScore } from "./chord.js";
import { Controls } from "./controls.js";
import { Displays } from "./displays.js";
import { byId } from "./dom.js";
import { Keyboard } from "./keyboard.js";
import { Player } from "./player.js";
import { PLAIN_TIMBRE, preview } from "./preview.js";
import { Socket, socketAddress } from "./socket.js";

/**
 * @typedef {{type: "patch", name: string, description: string, judges_chords: boolean, presets: string[]}
 *   | {type: "inlets", inlets: import("./controls.js").Control[], preset: string | null}
 *   | ({type: "timbre_profile"} & import("./chord.js").Timbre)
 *   | ({type: "chord_consonance"} & import("./chord.js").Chord)
 *   | {type: "partial_snapshot", partials: [number, number, number][]}
 *   | {type: "key_consonance", consonance: Record<number, number>}
 *   | {type: "pong", time: number}} News
 */

const VELOCITY = 0.8;
/** From a note's arrival at the server to its first packet leaving. */
const SERVER_S = { pcm: 0.007, opus: 0.014 };
/** A slider can move faster than the server takes messages. */
const SETTING_INTERVAL_MS = 25;
const STATUS_INTERVAL_MS = 500;

export const player = await Player.create();
const codec = byId("codec", HTMLSelectElement);
const state = {
  isOpen: false,
  wasOpen: false,
  roundTripS: 0,
  /** @type {import("./chord.js").Timbre | undefined} */
  timbre: undefined,
  /** @type {import("./chord.js").Interval[]} */
  intervals: [],
  /** @type {[number, number, number][]} */
  partials: [],
  /** @type {Map<string, number>} */
  unsent: new Map(),
};

const keyboard = new Keyboard((key, isDown) => {
  socket.send({ type: "note", key, velocity: isDown ? VELOCITY : 0 });
  if (isDown && byId("preview", HTMLInputElement).checked) {
    preview(player.context.destination, key, state.timbre?.partials ?? PLAIN_TIMBRE, streamDelayS());
  }
});
const controls = new Controls((name, value) => state.unsent.set(name, value), (name) => socket.send({ type: "preset", name }));
const socket = new Socket(socketAddress("meta", location.href), (text) => hear(JSON.parse(text)), (isOpen) => {
  [state.isOpen, state.wasOpen] = [isOpen, state.wasOpen || isOpen];
  // The server released them when the socket closed.
  for (const key of keyboard.held) socket.send({ type: "note", key, velocity: VELOCITY });
  showStatus();
});

/** @param {News} news */
function hear(news) {
  switch (news.type) {
    case "patch":
      document.title = byId("name", HTMLElement).textContent = news.name || "Reedbed";
      byId("description", HTMLElement).textContent = news.description;
      for (const part of document.querySelectorAll(".judging")) part.toggleAttribute("hidden", !news.judges_chords);
      controls.listPresets(news.presets);
      state.timbre = undefined;
      keyboard.showChord([]);
      keyboard.colour({});
      return;
    case "inlets":
      return controls.show(news.inlets, news.preset);
    case "key_consonance":
      return keyboard.colour(news.consonance);
    case "pong":
      state.roundTripS = (performance.now() - news.time) / 1000;
      return;
    case "timbre_profile":
      state.timbre = news;
      break;
    case "chord_consonance":
      state.intervals = news.intervals;
      keyboard.showChord(news.keys);
      showScore(news);
      break;
    case "partial_snapshot":
      state.partials = news.partials;
  }
  drawChord();
}

function drawChord() {
  if (!state.timbre) return;
  drawCurve(state.timbre, state.intervals);
  drawPartials(state.partials);
}

/** @returns {number} from a key to its sound in the page */
function streamDelayS() {
  return state.roundTripS + (codec.value === "opus" ? SERVER_S.opus : SERVER_S.pcm) + player.status.depthS;
}

function showStatus() {
  const isConnected = state.isOpen && player.isOpen;
  const isLive = isConnected && player.context.state === "running";
  const { underruns, usesWorklet } = player.status;
  const outputS = player.context.baseLatency + (player.context.outputLatency || 0);
  const [label, latency] = [byId("state", HTMLElement), byId("latency", HTMLElement)];
  const waiting = isConnected ? "Press a key to start" : state.wasOpen && !state.isOpen ? "Reconnecting" : "Connecting";
  label.textContent = isLive ? "Live" : waiting;
  label.classList.toggle("live", isLive);
  latency.textContent = isLive ? `${Math.round(1000 * streamDelayS())} ms + ${Math.round(1000 * outputS)} ms in your device` : "";
  latency.title = `${underruns} dropouts. ${usesWorklet ? "" : "Over plain HTTP the browser allows only slower buffers."}`;
}

for (const gesture of ["pointerdown", "pointerup", "keydown"]) {
  addEventListener(gesture, () => player.context.resume(), { capture: true });
}
addEventListener("resize", drawChord);
setInterval(() => {
  socket.send({ type: "ping", time: performance.now() });
  showStatus();
}, STATUS_INTERVAL_MS);
setInterval(() => {
  for (const [inlet, value] of state.unsent) socket.send({ type: "set", inlet, value });
  state.unsent.clear();
}, SETTING_INTERVAL_MS);
new Displays(player.stream);
codec.onchange = () => player.listen(codec.value);
codec.options[1].disabled = !(await Player.hasOpus());
player.listen(codec.value);
