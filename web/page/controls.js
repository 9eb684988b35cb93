// A control for each of the patch's Inlets.

import { byId, make } from "./dom.js";

/** @typedef {{name: string, value: number, limits: [number, number] | null, choices: string[]}} Inlet */

/** The server's echo of an earlier position would tug at a control that is being moved. */
const OWN_MOVE_MS = 500;

export class Controls {
  /** @type {Map<string, (value: number) => void>} */
  #showers = new Map();
  #layout = "";

  /** @param {(name: string, value: number) => void} onSet */
  constructor(onSet) {
    this.onSet = onSet;
  }

  /** @param {Inlet[]} inlets */
  show(inlets) {
    const layout = JSON.stringify(inlets.map(({ name, limits, choices }) => [name, limits, choices]));
    if (layout !== this.#layout) {
      this.#layout = layout;
      byId("controls-card", HTMLElement).hidden = inlets.length === 0;
      byId("controls", HTMLElement).replaceChildren(...inlets.map((inlet) => this.#build(inlet)));
    }
    for (const { name, value } of inlets) this.#showers.get(name)?.(value);
  }

  /**
   * @param {Inlet} inlet
   * @returns {HTMLElement}
   */
  #build(inlet) {
    const field = fieldFor(inlet);
    const figure = make("output");
    const showFigure = () => {
      if (field.type === "range") figure.value = String(Number(Number(field.value).toPrecision(3)));
    };
    let [movedAt, timer] = [-Infinity, 0];
    field.ariaLabel = inlet.name;
    field.oninput = () => {
      movedAt = performance.now();
      showFigure();
      const value = Number(field.value);
      if (field.value !== "" && Number.isFinite(Math.fround(value))) this.onSet(inlet.name, value);
    };
    this.#showers.set(inlet.name, (value) => {
      clearTimeout(timer);
      const show = () => {
        if (performance.now() - movedAt < OWN_MOVE_MS) return;
        field.value = String(value);
        showFigure();
      };
      timer = setTimeout(show, Math.max(0, movedAt + OWN_MOVE_MS + 1 - performance.now()));
    });
    return make("label", make("span", inlet.name), figure, field);
  }
}

/**
 * @param {Inlet} inlet
 * @returns {HTMLInputElement | HTMLSelectElement}
 */
function fieldFor({ limits, choices }) {
  const [min, max] = limits ?? [-Infinity, Infinity];
  if (choices.length > 0) {
    const options = choices.map((choice, index) => new Option(choice.replace(/(?<=[a-z])(?=[A-Z])/g, " "), String(index)));
    return make("select", ...options.filter((_, index) => index >= min && index <= max));
  }
  if (!limits) return Object.assign(make("input"), { type: "number", step: "any" });
  return Object.assign(make("input"), { type: "range", min, max, step: (max - min) / 100 });
}
