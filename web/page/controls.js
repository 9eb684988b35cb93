// The controls of the patch's panel, and its presets.

import { byId, make } from "./dom.js";

/**
 * @typedef {{name: string, value: number, limits: [number, number] | null, choices: string[], unit: string,
 *   taper: string, is_gain: boolean, group: string, help: string}} Control
 */

/** The server's echo of an earlier position would tug at a control that is being moved. */
const OWN_MOVE_MS = 500;

export class Controls {
  /** @type {Map<string, (value: number) => void>} */
  #showers = new Map();
  #layout = "";
  #preset = byId("preset", HTMLSelectElement);

  /**
   * @param {(name: string, value: number) => void} onSet
   * @param {(name: string) => void} onPreset
   */
  constructor(onSet, onPreset) {
    this.onSet = onSet;
    this.#preset.oninput = () => onPreset(this.#preset.value);
  }

  /** @param {string[]} names */
  listPresets(names) {
    byId("presets", HTMLElement).hidden = names.length === 0;
    const changed = Object.assign(new Option("Changed", ""), { hidden: true });
    this.#preset.replaceChildren(changed, ...names.map((name) => new Option(name, name)));
  }

  /**
   * @param {Control[]} controls
   * @param {string | null} preset
   */
  show(controls, preset) {
    const layout = JSON.stringify(controls.map((control) => ({ ...control, value: 0 })));
    if (layout !== this.#layout) {
      this.#layout = layout;
      byId("controls-card", HTMLElement).hidden = controls.length === 0;
      const groups = [...new Set(controls.map(({ group }) => group))].map((name) => {
        const members = controls.filter(({ group }) => group === name);
        return make("div", make("h2", name || "Controls"), ...members.map((control) => this.#build(control)));
      });
      byId("controls", HTMLElement).replaceChildren(...groups);
    }
    for (const { name, value } of controls) this.#showers.get(name)?.(value);
    this.#preset.value = preset ?? "";
  }

  /**
   * @param {Control} control
   * @returns {HTMLElement}
   */
  #build(control) {
    const { toPosition, toValue } = scaleOf(control);
    const field = fieldFor(control, toPosition);
    const figure = make("output");
    /** @param {number} value */
    const showFigure = (value) => {
      if (field.type === "range") field.ariaValueText = figure.value = inUnit(value, control);
    };
    let [movedAt, timer] = [-Infinity, 0];
    field.ariaLabel = control.name;
    field.oninput = () => {
      movedAt = performance.now();
      const value = toValue(Number(field.value));
      showFigure(value);
      if (field.value !== "" && Number.isFinite(Math.fround(value))) this.onSet(control.name, value);
    };
    this.#showers.set(control.name, (value) => {
      clearTimeout(timer);
      const show = () => {
        if (performance.now() - movedAt < OWN_MOVE_MS) return;
        field.value = String(toPosition(value));
        showFigure(value);
      };
      timer = setTimeout(show, Math.max(0, movedAt + OWN_MOVE_MS + 1 - performance.now()));
    });
    const words = control.name.replaceAll("_", " ").replace(/^./, (first) => first.toUpperCase());
    return Object.assign(make("label", make("span", words), figure, field), { title: control.help.replaceAll("`", "") });
  }
}

/**
 * A logarithmic slider turns linear close to zero, so that it can reach that.
 * @param {Control} control
 * @returns {{toPosition: (value: number) => number, toValue: (position: number) => number}}
 */
function scaleOf({ limits, taper, choices }) {
  if (!limits || taper !== "Log" || choices.length > 0) return { toPosition: (value) => value, toValue: (position) => position };
  const knee = 1e-3 * (limits[0] > 0 ? limits[0] : Math.max(-limits[0], limits[1], 1e-9));
  return { toPosition: (value) => Math.asinh(value / knee), toValue: (position) => knee * Math.sinh(position) };
}

/**
 * @param {number} value
 * @param {Control} control
 * @returns {string}
 */
function inUnit(value, { unit, is_gain: isGain }) {
  if (isGain && value > 0) return `${(20 * Math.log10(value)).toFixed(1)} dB`;
  const [number, symbol] = unit === "s" && value < 1 ? [1000 * value, "ms"] : [value, unit];
  return `${Number(number.toPrecision(3))} ${symbol}`.trim();
}

/**
 * @param {Control} control
 * @param {(value: number) => number} toPosition
 * @returns {HTMLInputElement | HTMLSelectElement}
 */
function fieldFor({ limits, choices, taper }, toPosition) {
  const [min, max] = (limits ?? [-Infinity, Infinity]).map(toPosition);
  if (choices.length > 0) {
    const options = choices.map((choice, index) => new Option(choice.replace(/(?<=[a-z])(?=[A-Z])/g, " "), String(index)));
    return make("select", ...options.filter((_, index) => index >= min && index <= max));
  }
  if (!limits) return Object.assign(make("input"), { type: "number", step: "any" });
  return Object.assign(make("input"), { type: "range", min, max, step: taper === "Whole" ? 1 : (max - min) / 100 });
}
