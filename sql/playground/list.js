// "Build a filter from a list". The page shows the file as it reads it, and the user says what to change.
import { quote } from "./database.js";
import { byId, bytes, fill, on, several } from "./dom.js";
import { drawPreview, markColumn } from "./preview.js";
import { rowsOf, trimmed } from "./rows.js";
import { attemptInSteps, stop } from "./steps.js";
import { decode, insertRows, onTextFile } from "./text.js";

/** @typedef {import("./database.js").Database} Database */
/** @typedef {import("./steps.js").Steps} Steps */

const NO_COLUMN = -1;

/**
 * Builds a filter of one column, offers it for download, and returns it.
 * @param {Database} db
 * @param {Iterable<import("./rows.js").Row>} rows
 * @param {number} column
 * @returns {Generator<import("./steps.js").Progress, Uint8Array>}
 */
function* build(db, rows, column) {
  let [empty, broken] = [0, 0];
  db.empty();
  db.run("CREATE TABLE list(id INTEGER PRIMARY KEY, key);");
  yield* insertRows(db, "list", rows, (fields) => {
    const key = trimmed(fields[column]);
    if (!key) empty++;
    if (fields.some((field) => /[\r\n]/.test(field))) broken++;
    return key;
  });
  yield { doing: "Building the filter" };
  const options = byId("list-options", HTMLInputElement).value.trim();
  const [blob, keys] = db.run(`SELECT bloom_build(key, ${quote(options)}), count(*) FROM list;`).rows[0];
  db.empty();
  if (!(blob instanceof Uint8Array) || keys === "0") throw new Error("That column has no values.");

  fill("list-summary", `${several(Number(keys), "value")}, in a filter of ${bytes(blob.length)}.`);
  fill("list-note", ...(empty ? [`The column is empty in ${several(empty, "row")}. `] : []),
    ...(broken ? [`In ${several(broken, "row")}, quotes join several lines into one field.`] : []));
  const link = byId("list-download", HTMLAnchorElement);
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob([blob.slice()]));
  return blob;
}

/**
 * @param {Database} db
 * @param {import("./database.js").Blobs} blobs Receives the file, as :list.
 * @param {import("./filter.js").FilterPanel} panel Where the filter is asked.
 */
export function startLists(db, blobs, panel) {
  const separator = byId("list-separator", HTMLSelectElement);
  const header = byId("list-header", HTMLInputElement);
  /** @type {import("./text.js").TextFile} */
  let file = { name: "", content: new Uint8Array(), encoding: "" };
  /** The file's, once it has been decoded. */
  let text = "";
  let column = NO_COLUMN;
  /** Of the preview's columns. @type {string[]} */
  let names = [];
  /** @type {import("./filter.js").Filter | undefined} */
  let filter;

  /** A filter must not answer beside a file or a form that it was not built from. */
  function withdraw() {
    stop("list");
    if (filter) panel.withdraw(filter);
    byId("list-results", HTMLElement).hidden = true;
  }

  /** @param {Steps} steps */
  function start(steps) {
    withdraw();
    attemptInSteps("list", db, steps);
  }

  /** @returns {Steps} */
  function* buildChosen() {
    const chosen = names.length === 1 ? 0 : column;
    const isShown = chosen in names;
    markColumn(chosen);
    fill("list-hint", ...(isShown ? [] : ["Click the column that has your keys."]));
    if (!isShown) return;
    const rows = rowsOf(text, separator.value);
    if (header.checked) rows.next();
    const blob = yield* build(db, rows, chosen);
    byId("list-download", HTMLAnchorElement).download = `${file.name.replace(/\.[^.]*$/, "")}.bloom`;
    byId("list-results", HTMLElement).hidden = false;
    panel.show((filter = { blob, name: names.length > 1 ? `${file.name}: ${names[chosen]}` : file.name }));
  }

  /** @param {number} clicked */
  function choose(clicked) {
    const isBuilt = !byId("list-results", HTMLElement).hidden;
    if (isBuilt && (clicked === column || names.length === 1)) return; // the user may be selecting a value
    column = clicked;
    start(buildChosen());
  }

  /** @returns {Steps} */
  function* read() {
    for (const id of ["list-preview", "list-hint"]) fill(id);
    yield { doing: "Reading the file" };
    text ||= decode(file);
    names = drawPreview(rowsOf(text, separator.value), header.checked, choose);
    if (names.length === 0) throw new Error("The file has no rows.");
    yield* buildChosen();
  }

  // A file of the same name keeps its separator, header and column.
  onTextFile("list", (given) => {
    if (given.name !== file.name) {
      separator.value = /\.csv$/i.test(given.name) ? "," : /\.tsv$/i.test(given.name) ? "\t" : "";
      [header.checked, column] = [false, NO_COLUMN];
    }
    [file, text, blobs[":list"]] = [given, "", given.content];
    byId("list-form", HTMLElement).hidden = false;
    start(read());
  });
  for (const id of ["list-separator", "list-header"]) on(id, "change", () => start(read()));
  on("list-form", "submit", () => start(read()));
  on("list-options", "input", withdraw);
}
