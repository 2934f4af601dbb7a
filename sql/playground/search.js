// "Search a big table": a search box over lines of text, which shows the row groups that it read.
import { quote } from "./database.js";
import { attempt, byId, bytes, chip, count, fill, make, on, percent, several, showFigures } from "./dom.js";
import { readGroups, spansRead, touched } from "./groups.js";
import { showLines } from "./lines.js";
import { linesOf } from "./rows.js";
import { attemptInSteps } from "./steps.js";
import { decode, insertRows, onTextFile } from "./text.js";

/** @typedef {import("./database.js").Database} Database */
/** @typedef {import("./steps.js").Steps} Steps */

const TIMING_MS = 40;
const TYPING_MS = 200;
const MOST_SQUARES = 1200;

const LOGS = `SELECT value, format('%s %s /api/%s/%d request=%08x%04x user=%d %s',
  datetime('2026-03-01', (value / 3) || ' seconds'), iif(value % 7, 'GET', 'POST'),
  '["orders","items","carts"]' ->> (value % 3), value * 7919 % 100000,
  value * 2654435761 % 4294967296, value * value % 65521, value * 31 % 5000,
  iif(value % 40009, 'gave 200 in ' || (value * 13 % 97) || ' ms', 'failed: ECONNRESET from Zürich'))
FROM generate_series(1, 200000)`;

/** What to look for in those: a rare error, one request, one user, nothing, and a common word. */
const SUGGESTIONS = ["zurich econnreset", "request=9f3527f1", '"user=4242 gave"', '"out of cheese"', "POST"];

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

/** @param {number[]} groups */
function groupsInSquare(groups) {
  return Math.ceil(groups.length / MOST_SQUARES);
}

/**
 * The last line of each square.
 * @param {number[]} groups The last line of each row group.
 */
function squaresOf(groups) {
  return groups.filter((_, group) => (group + 1) % groupsInSquare(groups) === 0 || group === groups.length - 1);
}

/**
 * Shows what the search did, and returns the numbers of the lines that it found.
 * @param {Database} db
 * @param {number[]} groups
 * @param {string} typed
 */
function search(db, groups, typed) {
  const found = `FROM find WHERE find MATCH ${quote(typed)}`;
  const scanned = `FROM lines WHERE bloom_text_match(${quote(typed)}, line)`;
  /** @type {number[]} */
  let ids = [];
  // With an order, the search starts a statement for each run of row groups, and so the trace shows them.
  const listed = `SELECT json_group_array(id) FROM (SELECT id ${found} ORDER BY id);`;
  const trace = db.trace(() => (ids = JSON.parse(db.row(listed)[0])));
  const spans = spansRead(trace);
  const read = touched(squaresOf(groups), spans);
  const hit = touched(squaresOf(groups), ids.map((id) => [id, id]));
  const [ours, scan] = [found, scanned].map((from) => milliseconds(db, `SELECT count(*) ${from};`));

  const groupsRead = `${count(touched(groups, spans).filter(Boolean).length)} of ${count(groups.length)}`;
  showFigures("search-figures", {
    "Lines found": count(ids.length),
    "Row groups read": groupsRead,
    "The search": `${count(ours.toPrecision(2))} ms`,
    "A scan": `${count(scan.toPrecision(2))} ms`,
    "Times as fast": count((scan / ours).toPrecision(2)),
  });
  byId("search-groups", Element).ariaLabel = `Row groups read: ${groupsRead}.`;
  [...byId("search-groups", Element).children].forEach((square, at) => {
    square.className = `group${hit[at] ? " hit" : read[at] ? " read" : ""}`;
  });
  byId("search-short", HTMLElement).hidden = groups.length < 2 || read.includes(false);
  return ids;
}

/** @param {number[]} groups */
function drawSquares(groups) {
  const each = groupsInSquare(groups);
  fill("search-square", `A square is ${each > 1 ? `${count(each)} row groups` : "a row group"}:`);
  fill("search-groups", ...squaresOf(groups).map((last, at, lasts) => {
    const square = make("span", "group");
    square.title = `Lines ${count((lasts[at - 1] ?? 0) + 1)} to ${count(last)}`;
    return square;
  }));
}

/**
 * @param {Database} db
 * @returns {Steps}
 */
function* insertLogs(db) {
  yield { doing: "Generating the lines" };
  db.run(`INSERT INTO lines ${LOGS};`);
}

/**
 * @param {Database} db
 * @param {import("./text.js").TextFile} file
 * @returns {Steps}
 */
function* insertFile(db, file) {
  yield { doing: "Reading the file" };
  yield* insertRows(db, "lines", linesOf(decode(file)), ([line]) => line);
}

/**
 * Makes the search of the table `lines`, and returns its row groups.
 * @param {Database} db
 * @param {string} name What to call the text.
 */
function makeSearch(db, name) {
  db.run("CREATE VIRTUAL TABLE find USING bloom_search(line SUBSTRINGS, source=lines);");
  const [lines, size, filters] = db.row("SELECT count(*), sum(octet_length(line)), bloom_stats('find') ->> 'bytes' FROM lines;");
  if (lines === "0") throw new Error("The file has no lines.");
  fill("search-summary", `${name}: ${several(Number(lines), "line")}, of ${bytes(size)}. `,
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

  function find() {
    const answer = byId("search-answer", HTMLElement);
    answer.hidden = true;
    if (input.value.trim() === "") return;
    showLines(db, input.value, search(db, groups, input.value));
    answer.hidden = false;
  }

  function refresh() {
    clearTimeout(timer);
    attempt("search", db, find);
  }

  /** @param {string} typed */
  function lookFor(typed) {
    input.value = typed;
    refresh();
  }

  /**
   * @param {string} name
   * @param {string[]} suggestions
   * @param {Steps} inserting
   * @returns {Steps}
   */
  function* load(name, suggestions, inserting) {
    clearTimeout(timer);
    byId("search-results", HTMLElement).hidden = true;
    db.empty();
    db.run("CREATE TABLE lines(id INTEGER PRIMARY KEY, line);");
    yield* inserting;
    yield { doing: "Building the search" };
    groups = makeSearch(db, name);
    fill("search-made", db.takeLog());
    fill("search-needles", ...suggestions.map((typed) => chip(typed, () => lookFor(typed))));
    byId("search-results", HTMLElement).hidden = false;
    input.value = suggestions[0] ?? input.value;
    find();
  }

  on("search-generate", "click", () => {
    byId("search-reading", HTMLElement).hidden = true;
    attemptInSteps("search", db, load("Generated logs", SUGGESTIONS, insertLogs(db)));
  });
  onTextFile("search", (file) => {
    byId("search-reading", HTMLElement).hidden = false;
    attemptInSteps("search", db, load(file.name, [], insertFile(db, file)));
  });
  on("search-form", "submit", refresh);
  on("search-form", "input", () => {
    clearTimeout(timer);
    timer = window.setTimeout(refresh, TYPING_MS);
  });
}
