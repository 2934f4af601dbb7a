// "Search a big table": finds lines by a needle, and shows the row groups that it read.
import { quote } from "./database.js";
import { attempt, byId, bytes, chip, count, fill, make, on, percent, showFigures, table } from "./dom.js";
import { onFile } from "./drop.js";
import { readGroups, spansRead, touched } from "./groups.js";

/** @typedef {import("./database.js").Database} Database */

const SHOWN_LINES = 8;
const SHOWN_CHARACTERS = 300; // of a long line, around the needle
const TIMING_MS = 40;
const TYPING_MS = 200;

const LOGS = `SELECT value, format('%s %s /api/%s/%d request=%08x%04x user=%d %s',
  datetime('2026-03-01', (value / 3) || ' seconds'), iif(value % 7, 'GET', 'POST'),
  '["orders","items","carts"]' ->> (value % 3), value * 7919 % 100000,
  value * 2654435761 % 4294967296, value * value % 65521, value * 31 % 5000,
  iif(value % 40009, 'gave 200 in ' || (value * 13 % 97) || ' ms', 'failed: upstream ECONNRESET'))
FROM generate_series(1, 200000)`;

/** What to look for in those: a rare error, one request, one user, nothing, and too little. */
const NEEDLES = ["ECONNRESET", "request=9f3527f1", "user=4242 ", "out of cheese", "POST"];

/**
 * The mean time of a query. A browser's clock is too coarse for a single fast one.
 * @param {Database} db
 * @param {string} sql
 */
function milliseconds(db, sql) {
  const start = performance.now();
  let runs = 1;
  for (db.run(sql); performance.now() - start < TIMING_MS; runs++) db.quietly(() => db.run(sql));
  return (performance.now() - start) / runs;
}

/**
 * @param {Database} db
 * @param {number[]} groups
 * @param {string} needle
 */
function search(db, groups, needle) {
  const found = `FROM find WHERE line MATCH ${quote(needle)}`;
  const scanned = `FROM lines WHERE line LIKE ${quote(`%${needle.replace(/[%_\\]/g, "\\$&")}%`)} ESCAPE '\\'`;
  /** @type {number[]} */
  let ids = [];
  const trace = db.trace(() => (ids = JSON.parse(db.row(`SELECT json_group_array(id) ${found};`)[0])));
  const read = touched(groups, spansRead(trace));
  const hit = touched(groups, ids.map((id) => [id, id]));
  const [ours, scan] = [found, scanned].map((from) => milliseconds(db, `SELECT count(*) ${from};`));

  const groupsRead = `${count(read.filter(Boolean).length)} of ${count(groups.length)}`;
  showFigures("search-figures", {
    "Lines found": count(ids.length),
    "Row groups read": groupsRead,
    "The search": `${count(ours.toPrecision(2))} ms`,
    "A scan": `${count(scan.toPrecision(2))} ms`,
    "Times as fast": count((scan / ours).toPrecision(2)),
  });
  byId("search-groups", Element).ariaLabel = `Row groups read: ${groupsRead}.`;
  [...byId("search-groups", Element).children].forEach((square, group) => {
    square.className = `group${hit[group] ? " hit" : read[group] ? " read" : ""}`;
  });
  byId("search-short", HTMLElement).hidden = new TextEncoder().encode(needle).length >= 5;
  const start = `max(1, instr(lower(line), lower(${quote(needle)})) - ${SHOWN_CHARACTERS / 2})`;
  const rows = db.run(`SELECT id AS number, substr(CAST(line AS TEXT), ${start}, ${SHOWN_CHARACTERS}) AS text\n${found} LIMIT ${SHOWN_LINES};`);
  const more = ids.length > SHOWN_LINES ? make("p", "muted", `and ${count(ids.length - SHOWN_LINES)} more`) : "";
  fill("search-rows", ids.length > 0 ? table(rows) : "", more);
}

/** @param {number[]} groups */
function drawSquares(groups) {
  fill("search-groups", ...groups.map((last, group) => {
    const square = make("span", "group");
    square.title = `Lines ${count((groups[group - 1] ?? 0) + 1)} to ${count(last)}`;
    return square;
  }));
}

/**
 * Makes the table and its search anew, and returns the row groups.
 * @param {Database} db
 * @param {string} rows A query of each line's number and text.
 * @param {Uint8Array} [text]
 */
function load(db, rows, text) {
  db.empty();
  db.run(`CREATE TABLE lines(id INTEGER PRIMARY KEY, line);
INSERT INTO lines ${rows};
CREATE VIRTUAL TABLE find USING bloom_search(line SUBSTRINGS, source=lines);`, { ":text": text });
  const [lines, size, filters] = db.row("SELECT count(*), sum(octet_length(line)), bloom_stats('find') ->> 'bytes' FROM lines;");
  if (lines === "0") throw new Error("The file has no lines.");
  fill("search-summary", `${count(lines)} lines, of ${bytes(size)}. `,
    `Their filters take ${bytes(filters)}, or ${percent(Number(filters) / Number(size))} of that. `,
    Number(size) < 1e6 ? "A search pays only on megabytes of text." : "");
  const groups = db.quietly(() => readGroups(db));
  drawSquares(groups);
  return groups;
}

/** @param {Database} db */
export function startSearching(db) {
  const input = byId("search-needle", HTMLInputElement);
  /** @type {number[]} */
  let groups = [];
  let timer = 0;

  function refresh() {
    clearTimeout(timer);
    const worked = attempt("search", db, () => input.value && search(db, groups, input.value));
    byId("search-answer", HTMLElement).hidden = !worked || !input.value;
  }

  /** @param {string} needle */
  function lookFor(needle) {
    input.value = needle;
    refresh();
  }

  /**
   * @param {string[]} needles
   * @param {string} rows
   * @param {Uint8Array} [text]
   */
  function start(needles, rows, text) {
    const loaded = attempt("search", db, () => (groups = load(db, rows, text)));
    byId("search-results", HTMLElement).hidden = !loaded;
    fill("search-made", byId("search-sql", Element).textContent ?? "");
    fill("search-needles", ...needles.map((needle) => chip(needle, () => lookFor(needle))));
    if (loaded) lookFor(needles[0] ?? "");
  }

  on("search-generate", "click", () => start(NEEDLES, LOGS));
  onFile("search", (content) => start([], "SELECT line, key FROM bloom_list(:text, 'format=raw')", content));
  on("search-form", "submit", refresh);
  on("search-form", "input", () => {
    clearTimeout(timer);
    timer = window.setTimeout(refresh, TYPING_MS);
  });
}
