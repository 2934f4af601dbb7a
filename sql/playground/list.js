// "Try it": a filter from a list, and a filter from a file.
import { quote } from "./database.js";
import { attempt, byId, bytes, chip, count, fill, make, on, percent, showFigures } from "./dom.js";
import { onFile } from "./drop.js";
import { findReadings, listSql } from "./readings.js";

/** @typedef {import("./database.js").Database} Database */
/** @typedef {import("./database.js").Blobs} Blobs */

/** @param {string} id */
function field(id) {
  return byId(`list-${id}`, HTMLInputElement);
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
  const [column, options, reading] = ["column", "options", "reading"].map((id) => field(id).value.trim());
  const link = byId("list-download", HTMLAnchorElement);
  const built = attempt("list", db, () => {
    const sql = `SELECT bloom_build(key, ${quote(options)}), count(*), min(line), key\nFROM ${listSql(column, reading)};`;
    const [filter, entries, , first] = db.run(sql, blobs).rows[0];
    if (!(filter instanceof Uint8Array) || entries === "0") throw new Error("The list has no entries.");
    blobs[":filter"] = filter;
    URL.revokeObjectURL(link.href);
    link.href = URL.createObjectURL(new Blob([filter.slice()]));
    link.download = `${name.replace(/\.[^.]*$/, "")}.bloom`;
    fill("list-summary", `${count(String(entries))} ${entries === "1" ? "entry" : "entries"}, in a filter of ${bytes(filter.length)}. The first is “${String(first).slice(0, 60)}”.`);
  });
  byId("list-results", HTMLElement).hidden = !built;
  if (built) return inspect(db, blobs, link.download);
  byId("filter-results", HTMLElement).hidden = true; // it would answer for the last list
}

/**
 * @param {Database} db
 * @param {Blobs} blobs Receives the files, as :list and :filter.
 */
export function startFiles(db, blobs) {
  let listName = "";
  /** @type {import("./readings.js").Reading[]} */
  let readings = [];
  let userHasTyped = false;

  function rebuild() {
    if (!listName) return fill("list-error", "Choose a list first.");
    [...byId("list-readings", Element).children].forEach((button, index) => {
      const { column, options } = readings[index];
      button.ariaPressed = String(column === field("column").value && options === field("reading").value);
    });
    build(db, blobs, listName);
  }

  /** @param {import("./readings.js").Reading} reading */
  function choose({ column, options }) {
    [field("column").value, field("reading").value, userHasTyped] = [column, options, false];
    rebuild();
  }

  onFile("list", (content, name) => {
    blobs[":list"] = content;
    listName = name;
    const found = findReadings(db, blobs, name);
    readings = found.readings;
    fill("list-readings", ...readings.map((reading) => chip(reading.label, () => choose(reading))));
    if (userHasTyped) rebuild();
    else choose(found.likeliest);
  });
  for (const id of ["list-column", "list-reading"]) on(id, "input", () => (userHasTyped = true));
  on("list-form", "submit", rebuild);
  onFile("filter", (content, name) => {
    blobs[":filter"] = content;
    inspect(db, blobs, name);
  });
  on("filter-form", "submit", () => ask(db, blobs));
}
