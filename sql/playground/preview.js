// The first rows of a list, as a table in which the user chooses a column.
import { chip, fill, make, table, visible } from "./dom.js";
import { trimmed } from "./rows.js";

/** Enough to get past the titles or comments at the top of a file. */
const MOST_ROWS = 100;
const MOST_COLUMNS = 200;
const MOST_CHARACTERS = 2000;

/**
 * A line end gets its symbol too, so that the value can be pasted into a box of one line.
 * @param {string} value
 */
function shown(value) {
  return value.slice(0, MOST_CHARACTERS).replaceAll("\n", "␊") + (value.length > MOST_CHARACTERS ? "…" : "");
}

/**
 * Draws the table, and returns the names of its columns.
 * @param {Iterable<import("./rows.js").Row>} rows
 * @param {boolean} hasHeader
 * @param {(column: number) => void} choose
 */
export function drawPreview(rows, hasHeader, choose) {
  /** @type {string[][]} */
  const first = [];
  let width = 0;
  for (const { fields } of rows) {
    const values = fields.slice(0, MOST_COLUMNS).map((field) => shown(trimmed(field)));
    values.forEach((value, column) => value && (width = Math.max(width, column + 1)));
    if (first.push(values) === MOST_ROWS) break;
  }
  const header = (hasHeader && first.shift()) || [];
  const names = Array.from({ length: width }, (_, column) => visible(header[column] ?? "") || `Column ${column + 1}`);
  const drawn = table({
    columns: names.map((name, column) => chip(name, () => choose(column))),
    rows: first.map((values) => names.map((_, column) => values[column] ?? "")),
  });
  drawn.querySelector("tbody")?.addEventListener("click", ({ target }) => target instanceof HTMLTableCellElement && choose(target.cellIndex));
  fill("list-preview", drawn, width === MOST_COLUMNS ? make("p", "muted", `Only the first ${MOST_COLUMNS} columns are shown.`) : "");
  return names;
}

/** @param {number} column From 0, or -1 for none. */
export function markColumn(column) {
  document.querySelectorAll("#list-preview button").forEach((button, at) => (button.ariaPressed = String(at === column)));
  for (const cell of document.querySelectorAll("#list-preview td")) {
    cell.classList.toggle("chosen", cell instanceof HTMLTableCellElement && cell.cellIndex === column);
  }
}
