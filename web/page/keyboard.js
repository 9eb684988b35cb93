// The keys: for mouse, touch and the computer's keyboard.

import { byId, make } from "./dom.js";

const [LOWEST, HIGHEST] = [36, 84];
const NAMES = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];
/** By place on the keyboard, a semitone apart. */
const CODES = [..."AWSEDFTGYHUJKOL"].map((letter) => `Key${letter}`);

/**
 * @param {number} key
 * @returns {string}
 */
export function keyName(key) {
  return `${NAMES[key % 12]}${Math.floor(key / 12) - 1}`;
}

export class Keyboard {
  /** @type {Map<number, HTMLButtonElement>} */
  #buttons = new Map();
  /**
   * The key under each finger and each computer key.
   * @type {Map<string | number, number>}
   */
  #pressers = new Map();
  /** @type {Set<number>} */
  held = new Set();
  /** @type {number[]} */
  #heldByAnyone = [];
  #isLatched = false;
  #firstKey = 60;

  /** @param {(key: number, isDown: boolean) => void} onKey */
  constructor(onKey) {
    this.onKey = onKey;
    const board = byId("keyboard", HTMLElement);
    const keys = Array.from({ length: HIGHEST - LOWEST + 1 }, (_, index) => LOWEST + index);
    const width = 100 / keys.filter((key) => !keyName(key).includes("#")).length;
    let left = 0;
    for (const key of keys) {
      const isBlack = keyName(key).includes("#");
      const button = make("button");
      button.className = isBlack ? "key black" : "key";
      button.ariaLabel = keyName(key);
      button.dataset.key = String(key);
      button.tabIndex = -1;
      button.style.left = `${isBlack ? left - 0.36 * width : left}%`;
      button.style.width = `${isBlack ? 0.72 * width : width}%`;
      left += isBlack ? 0 : width;
      this.#buttons.set(key, button);
      board.append(button);
    }
    this.#followPointers(board);
    this.#followTyping();
    const latch = byId("latch", HTMLButtonElement);
    latch.onclick = () => {
      this.#isLatched = !this.#isLatched;
      latch.ariaPressed = String(this.#isLatched);
      if (!this.#isLatched) [...this.held].forEach((key) => this.#set(key, false));
    };
    this.#paint();
  }

  /** @param {HTMLElement} board */
  #followPointers(board) {
    /** @param {PointerEvent} event */
    const keyAt = (event) => {
      const element = document.elementFromPoint(event.clientX, event.clientY);
      return element instanceof HTMLElement && element.dataset.key ? Number(element.dataset.key) : undefined;
    };
    board.onpointerdown = (event) => {
      if (event.button === 0) this.#press(event.pointerId, keyAt(event));
    };
    board.onpointermove = (event) => {
      const [before, now] = [this.#pressers.get(event.pointerId), keyAt(event)];
      if (before === undefined || now === undefined || now === before || this.#isLatched) return;
      this.#lift(event.pointerId);
      this.#press(event.pointerId, now);
    };
    board.oncontextmenu = (event) => event.preventDefault();
    addEventListener("pointerup", (event) => this.#lift(event.pointerId));
    addEventListener("pointercancel", (event) => this.#lift(event.pointerId));
  }

  #followTyping() {
    addEventListener("keydown", (event) => {
      const isTyping = event.target instanceof HTMLInputElement && event.target.type === "number";
      if (event.ctrlKey || event.metaKey || event.altKey || isTyping) return;
      const step = CODES.indexOf(event.code);
      const octaves = ["KeyZ", "", "KeyX"].indexOf(event.code || "none") - 1;
      if (step < 0 && octaves < -1) return;
      // A letter would otherwise pick from a list that has the focus.
      event.preventDefault();
      if (event.repeat) return;
      if (step >= 0) this.#press(event.code, this.#firstKey + step);
      else this.#firstKey = Math.max(LOWEST, Math.min(HIGHEST - 12, this.#firstKey + 12 * octaves));
      this.#paint();
    });
    addEventListener("keyup", (event) => this.#lift(event.code));
    // Keys that come up in another window are never reported.
    addEventListener("blur", () => [...this.#pressers.keys()].forEach((presser) => this.#lift(presser)));
  }

  /**
   * @param {string | number} presser
   * @param {number | undefined} key
   */
  #press(presser, key) {
    if (key === undefined || key > HIGHEST) return;
    this.#pressers.set(presser, key);
    this.#set(key, !(this.#isLatched && this.held.has(key)));
  }

  /** @param {string | number} presser */
  #lift(presser) {
    const key = this.#pressers.get(presser);
    this.#pressers.delete(presser);
    if (key !== undefined && !this.#isLatched && ![...this.#pressers.values()].includes(key)) this.#set(key, false);
  }

  /**
   * @param {number} key
   * @param {boolean} isDown
   */
  #set(key, isDown) {
    if (this.held.has(key) === isDown) return;
    if (isDown) this.held.add(key);
    else this.held.delete(key);
    this.onKey(key, isDown);
    this.#paint();
  }

  #paint() {
    for (const [key, button] of this.#buttons) {
      const letter = CODES[key - this.#firstKey]?.slice(-1) ?? "";
      button.textContent = `${letter}\n${key % 12 === 0 ? keyName(key) : " "}`;
      button.ariaPressed = String(this.held.has(key));
      button.classList.toggle("held", this.held.has(key) || this.#heldByAnyone.includes(key));
    }
  }

  /** @param {number[]} keys of every player */
  showChord(keys) {
    this.#heldByAnyone = keys;
    this.#paint();
  }

  /**
   * The colours span the scores that there are, so that the best and the worst key always stand out.
   * @param {Record<number, number>} scores
   */
  colour(scores) {
    const [worst, best] = [Math.min(...Object.values(scores)), Math.max(...Object.values(scores))];
    for (const [key, button] of this.#buttons) {
      button.classList.toggle("scored", key in scores);
      button.title = key in scores ? `With ${keyName(key)}: ${scores[key].toFixed(2)}` : "";
      if (key in scores) button.style.setProperty("--score", `${(100 * (scores[key] - worst)) / Math.max(best - worst, 0.01)}%`);
    }
  }
}
