// "Try it": a filter from a list, and a filter from a file. Neither leaves the browser.
import { quote } from "./database.js";
import { attempt, byId, bytes, count, fill, make, on, percent, showFigures } from "./dom.js";

/** @typedef {import("./database.js").Database} Database */
/** @typedef {import("./database.js").Blobs} Blobs */

/**
 * Calls `take` with each file that is chosen in #PANEL-file or dropped on #PANEL.
 * @param {string} panel
 * @param {(content: Uint8Array, name: string) => void} take
 */
function onFile(panel, take) {
  const input = byId(`${panel}-file`, HTMLInputElement);
  const zone = byId(panel, HTMLElement);

  function read() {
    const file = input.files?.[0];
    file?.arrayBuffer().then(
      (content) => take(new Uint8Array(content), file.name),
      (error) => fill(`${panel}-error`, String(error)),
    );
  }

  input.addEventListener("change", read);
  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("dragging");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("dragging"));
  zone.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("dragging");
    if (event.dataTransfer?.files.length) input.files = event.dataTransfer.files;
    read();
  });
}

/**
 * @param {Database} db
 * @param {Blobs} blobs
 * @param {string} name
 */
function inspect(db, blobs, name) {
  fill("filter-answer");
  byId("filter-results", HTMLElement).hidden = !attempt("filter", db, () => {
    const info = JSON.parse(db.row("SELECT bloom_info(:filter);", blobs)[0]);
    fill("filter-name", name);
    showFigures("filter-figures", {
      Kind: info.kind,
      "Keys, about": count(info.estimated_keys),
      "Estimated rate": percent(info.estimated_fpp),
    });
  });
}

/**
 * @param {Database} db
 * @param {Blobs} blobs
 */
function ask(db, blobs) {
  fill("filter-answer");
  attempt("filter", db, () => {
    const maybe = db.row(`SELECT bloom_test(:filter, ${quote(byId("filter-key", HTMLInputElement).value)});`, blobs)[0] === "1";
    fill("filter-answer", make("span", `badge ${maybe ? "maybe" : "no"}`, maybe ? "maybe" : "certainly not"));
  });
}

/**
 * @param {Database} db
 * @param {Blobs} blobs
 * @param {string} name The list's file.
 */
function build(db, blobs, name) {
  const [column, options, reading] = ["column", "options", "reading"].map((id) => byId(`list-${id}`, HTMLInputElement).value.trim());
  const columnSql = /^\d+$/.test(column) ? column : column ? quote(column) : "NULL";
  const link = byId("list-download", HTMLAnchorElement);
  const built = attempt("list", db, () => {
    const sql = `SELECT bloom_build(key, ${quote(options)}), count(*), min(line), key\nFROM bloom_list(:list, ${columnSql}, ${quote(reading)});`;
    const [filter, entries, , first] = db.run(sql, blobs).rows[0];
    if (!(filter instanceof Uint8Array) || entries === "0") throw new Error("The list has no entries.");
    blobs[":filter"] = filter;
    URL.revokeObjectURL(link.href);
    link.href = URL.createObjectURL(new Blob([filter.slice()]));
    link.download = `${name.replace(/\.[^.]*$/, "")}.bloom`;
    fill("list-summary", `${count(String(entries))} entries, in a filter of ${bytes(filter.length)}. The first is “${String(first).slice(0, 60)}”.`);
  });
  byId("list-results", HTMLElement).hidden = !built;
  if (built) inspect(db, blobs, link.download);
}

/**
 * @param {Database} db
 * @param {Blobs} blobs Receives the files, as :list and :filter.
 */
export function startFiles(db, blobs) {
  let listName = "";
  onFile("list", (content, name) => {
    blobs[":list"] = content;
    listName = name;
    build(db, blobs, name);
  });
  on("list-form", "submit", () => (listName ? build(db, blobs, listName) : fill("list-error", "Choose a list first.")));
  onFile("filter", (content, name) => {
    blobs[":filter"] = content;
    inspect(db, blobs, name);
  });
  on("filter-form", "submit", () => ask(db, blobs));
}
