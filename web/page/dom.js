// Finding and making elements. Text always goes in as text, never as markup.

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${id}`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {...(string | Node)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, ...children) {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

/**
 * A canvas at the screen's own resolution, to be drawn on in CSS pixels.
 * @param {string} id
 * @param {boolean} [keepsPicture]
 * @returns {{pen: CanvasRenderingContext2D, width: number, height: number}}
 */
export function surface(id, keepsPicture = false) {
  const canvas = byId(id, HTMLCanvasElement);
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.max(1, Math.round(size * devicePixelRatio)));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("this browser cannot draw");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  if (!keepsPicture) pen.clearRect(0, 0, width, height);
  pen.font = "11px system-ui, sans-serif";
  pen.textAlign = "center";
  return { pen, width, height };
}

/** The style sheet's, for drawing. */
export const COLOURS = { line: "#2a303c", dim: "#9aa3b2", smooth: "#5fd4b0", rough: "#c4486c", held: "#ffc861", curve: "#b69cf5" };
