// Draws a rate against some number, as SVG.
import { byId, percent } from "./dom.js";

const AREA = { left: 68, right: 345, top: 12, bottom: 165 };

/**
 * @param {string} tag
 * @param {Record<string, number | string>} attributes
 * @param {string} [text]
 */
function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}

/**
 * The rate's axis is logarithmic.
 * @param {string} id
 * @param {number[][]} points Each is x and a rate, in the order of x.
 * @param {number} chosen The x to mark.
 * @param {number} tick The distance between the labels of x.
 */
export function plot(id, points, chosen, tick) {
  const powers = points.map(([, rate]) => Math.log10(Math.max(rate, 1e-20)));
  const low = Math.min(Math.floor(Math.min(...powers)), -1);
  const high = Math.max(Math.ceil(Math.max(...powers)), low + 1);
  const last = points[points.length - 1][0];
  const across = (/** @type {number} */ x) => AREA.left + ((AREA.right - AREA.left) * x) / last;
  const up = (/** @type {number} */ power) => AREA.bottom - ((AREA.bottom - AREA.top) * (power - low)) / (high - low);

  const parts = [];
  for (let power = high; power >= low; power -= Math.ceil((high - low) / 5)) {
    parts.push(shape("path", { class: "grid", d: `M${AREA.left} ${up(power)}H${AREA.right}` }));
    parts.push(shape("text", { x: AREA.left - 6, y: up(power) + 4, "text-anchor": "end" }, percent(10 ** power)));
  }
  for (let x = 0; x <= last; x += tick) {
    parts.push(shape("text", { x: across(x), y: AREA.bottom + 18, "text-anchor": "middle" }, String(x)));
  }
  parts.push(shape("polyline", { points: points.map(([x], index) => `${across(x)},${up(powers[index])}`).join(" ") }));
  const marked = points.findIndex(([x]) => x === chosen);
  if (marked >= 0) parts.push(shape("circle", { cx: across(chosen), cy: up(powers[marked]), r: 5 }));
  byId(id, SVGElement).replaceChildren(...parts);
}
