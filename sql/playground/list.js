// "Build a filter from a list".
import { quote } from "./database.js";
import { attempt, byId, bytes, chip, count, fill, on, visible } from "./dom.js";
import { onFile } from "./drop.js";
import { WHOLE_FILE_READINGS, columnReading, joinOptions, listSql, survey } from "./readings.js";

/** @typedef {import("./database.js").Database} Database */
/** @typedef {import("./database.js").Blobs} Blobs */
/** @typedef {import("./readings.js").Reading} Reading */

/** @param {string} id */
function field(id) {
  return byId(`list-${id}`, HTMLInputElement);
}

/** @param {string} text */
function excerpt(text) {
  return `“${visible(text.slice(0, 60))}${text.length > 60 ? "…" : ""}”`;
}

/**
 * Names the lines that gave no key, such as a header or a comment, since the filter will say no to them.
 * @param {Database} db
 * @param {Blobs} blobs
 * @param {string} list SQL for the keys.
 */
function describeSkipped(db, blobs, list) {
  const lines = listSql("", joinOptions("format=raw", list.match(/encoding\s*=\s*[\w-]+/i)?.[0] ?? ""));
  const [skipped, line, text] = db.row(`SELECT count(*), min(line), CAST(key AS TEXT) FROM ${lines}
WHERE NOT bloom_test((SELECT bloom_open(bloom_build(line, 1e-9)) FROM ${list}), line) AND trim(key, ' ,;|"' || char(9)) <> '';`, blobs);
  if (skipped === "0") return "";
  const others = skipped === "1" ? "" : `, and ${count(Number(skipped) - 1)} more`;
  return `Not in the filter: line ${count(line)}, ${excerpt(text)}${others}.`;
}

/**
 * @param {Database} db
 * @param {Blobs} blobs
 * @param {string} name The list's file.
 * @param {string} column
 * @param {string} options For bloom_list.
 * @returns {import("./filter.js").Filter}
 */
function build(db, blobs, name, column, options) {
  const list = listSql(column, options);
  const sql = `SELECT bloom_build(key, ${quote(field("options").value.trim())}), count(*), min(line), CAST(key AS TEXT)\nFROM ${list};`;
  const [blob, entries, , first] = db.run(sql, blobs).rows[0];
  if (!(blob instanceof Uint8Array) || entries === "0") throw new Error("The list has no entries.");
  fill("list-summary", `${count(String(entries))} ${entries === "1" ? "entry" : "entries"}, in a filter of ${bytes(blob.length)}. `,
    `The first is ${excerpt(String(first))}.`);
  fill("list-skipped", db.quietly(() => describeSkipped(db, blobs, list)));

  const link = byId("list-download", HTMLAnchorElement);
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob([blob.slice()]));
  link.download = `${name.replace(/\.[^.]*$/, "")}.bloom`;
  return { blob, name: column ? `${name}, column ${column}` : name, keepsBlanks: /format\W+raw/i.test(options) };
}

/**
 * @param {Database} db
 * @param {Blobs} blobs Receives the file, as :list.
 * @param {import("./filter.js").FilterPanel} panel Where the filter is asked.
 */
export function startLists(db, blobs, panel) {
  const isHeader = field("header");
  let name = "";
  /** The options of the chosen reading. Those in the form are the user's own, and no choice changes them. */
  let chosenOptions = "";
  let isEdited = false;
  /** @type {import("./filter.js").Filter | undefined} */
  let filter;

  /** A filter must not answer beside a file or a form that it was not built from. */
  function withdraw() {
    if (filter) panel.withdraw(filter);
    byId("list-results", HTMLElement).hidden = true;
  }

  /**
   * Offers the other ways to read the file, and the switch for its header.
   * @param {import("./readings.js").Column[]} columns
   * @param {string} column
   */
  function offer(columns, column) {
    const chosen = columns.find(({ number, first }) => column === number || (first && column === first));
    if (chosen) isHeader.checked = column !== chosen.number;
    byId("list-switch", HTMLElement).hidden = !chosen || chosenOptions !== "" || /^\d*$/.test(chosen.first);
    isHeader.onchange = () => chosen && choose(columnReading(chosen, isHeader.checked));

    const readings = [...columns.map((each) => columnReading(each, isHeader.checked)), ...WHOLE_FILE_READINGS];
    fill("list-readings", ...readings.map((reading) => {
      const button = chip(reading.label, () => choose(reading));
      button.ariaPressed = String(reading.column === column && reading.options === chosenOptions);
      return button;
    }));
  }

  function rebuild() {
    if (!name) return fill("list-error", "Choose a list first.");
    const [column, typedOptions] = [field("column").value.trim(), field("reading").value.trim()];
    isEdited = false;
    withdraw();
    offer(survey(db, blobs, name, typedOptions).columns, column);
    byId("list-results", HTMLElement).hidden = !attempt("list", db, () => {
      filter = build(db, blobs, name, column, joinOptions(chosenOptions, typedOptions));
      panel.show(filter);
    });
  }

  /** @param {Reading} reading */
  function choose({ column, options }) {
    const hadFocus = byId("list-readings", Element).contains(document.activeElement);
    [field("column").value, chosenOptions] = [column, options];
    rebuild();
    if (hadFocus) document.querySelector("#list-readings [aria-pressed=true]")?.closest("button")?.focus();
  }

  // The same file again is read as before. Another one starts afresh, unless the form was filled in for it.
  onFile("list", (content, fileName) => {
    const isSame = fileName === name;
    [blobs[":list"], name] = [content, fileName];
    if (isSame) return rebuild();
    if (!isEdited) field("column").value = field("reading").value = "";
    const { likeliest, hasHeader } = survey(db, blobs, name, field("reading").value.trim());
    const column = field("column").value;
    isHeader.checked = hasHeader;
    choose(column || /format/i.test(field("reading").value) ? { label: "", column, options: "" } : likeliest);
  });
  for (const id of ["list-column", "list-reading"]) on(id, "input", () => (isEdited = true));
  on("list-column", "input", () => (chosenOptions = ""));
  on("list-form", "input", withdraw);
  on("list-form", "submit", rebuild);
}
