// "Size it": any two of keys, rate and size give the third. bloom_params does all the arithmetic.
import { readAmount } from "./amounts.js";
import { quote } from "./database.js";
import { attempt, byId, bytes, count, fill, make, on, percent, showFigures } from "./dom.js";
import { plot } from "./plot.js";

/** @typedef {import("./database.js").Database} Database */
/** @typedef {{capacity: number, fpp: number, bits: number, bytes: number, hashes: number, bits_per_key: number}} Params */

/** The options, by the names of their inputs. */
const INPUTS = ["capacity", "fpp", "bytes"];
const KINDS = ["ribbon", "classic", "blocked", "cuckoo", "scalable", "parquet", "rolling", "counting"];

/** The largest filters, without their header of 64 bytes. */
const MOST_BLOB_BYTES = 1e9 - 64;
const MOST_TABLE_BYTES = 2 ** 36;

/**
 * Works out the input that is the unknown, and writes it there.
 * @param {Database} db
 * @returns {Params}
 */
function solve(db) {
  const unknown = new FormData(byId("size-form", HTMLFormElement)).get("unknown");
  const options = [];
  for (const name of INPUTS) {
    const input = byId(`size-${name}`, HTMLInputElement);
    input.readOnly = name === unknown;
    if (name !== unknown) options.push(`${name}=${JSON.stringify(readAmount(name, input.value))}`);
  }
  const text = options.join(", ").replace(/"([\w.%+-]+)"/g, "$1");
  const params = JSON.parse(db.row(`SELECT bloom_params(${quote(text)});`)[0]);
  const answer = unknown === "fpp" ? String(Number((100 * params.fpp).toPrecision(3))) : count(params[String(unknown)]);
  byId(`size-${unknown}`, HTMLInputElement).value = answer;
  return params;
}

/**
 * @param {Database} db
 * @param {Params} params
 */
function plotRates(db, { capacity, bits, hashes }) {
  /** @type {(first: number, step: number, last: number, spec: string) => number[][]} */
  const rates = (first, step, last, spec) =>
    db.run(`WITH RECURSIVE xs(x) AS (SELECT ${first} UNION ALL SELECT x + ${step} FROM xs WHERE x < ${last})
SELECT x, actual_fpp FROM xs, bloom_params(${spec});`).rows.map((row) => row.map(Number));
  const most = Math.min(64, 4 * Math.ceil(hashes / 2));
  plot("size-by-hashes", rates(1, 1, most, `${capacity}, 'bits=${bits}, hashes=' || x`), hashes, most / 4);
  plot("size-by-load", rates(20, 5, 200, `round(${capacity} * x / 100.0), 'bits=${bits}, hashes=${hashes}'`), 100, 50);
}

/**
 * @param {Database} db
 * @param {Params} params
 */
function compareKinds(db, { capacity, fpp }) {
  const sizes = KINDS.flatMap((kind) => {
    try {
      return [{ kind, size: Number(db.row(`SELECT bytes FROM bloom_params(${capacity}, ${fpp}, 'kind=${kind}');`)[0]) }];
    } catch {
      return []; // not every kind reaches every rate
    }
  }).sort((a, b) => a.size - b.size);
  fill("size-kinds", ...sizes.flatMap(({ kind, size }) => {
    const bar = make("span", "bar");
    bar.style.width = `${(100 * size) / sizes[sizes.length - 1].size}%`;
    return [make("code", "", kind), make("span", "", bar), make("span", "amount", bytes(size))];
  }));
}

/**
 * Offers only what can hold the filter. The rate is rounded, which changes the size a little.
 * @param {Database} db
 * @param {Params} params
 */
function sqlToCopy(db, { capacity, fpp: exact }) {
  const fpp = Number(exact.toPrecision(3));
  const size = Number(db.row(`SELECT bytes FROM bloom_params(${capacity}, ${fpp});`)[0]);
  const tables = Math.floor(size / MOST_TABLE_BYTES) + 1;
  const table = `CREATE VIRTUAL TABLE seen USING bloom(capacity=${Math.floor(capacity / tables)}, fpp=${fpp});`;
  if (tables > 1) return `-- A table holds at most 64 GiB. Split the keys among ${count(tables)} tables like this one.\n${table}`;
  if (size > MOST_BLOB_BYTES) return `-- A blob holds at most 1 GB, so this filter needs a table.\n${table}`;
  return `SELECT bloom_build(key, ${capacity}, ${fpp}) FROM your_table;\n${table}`;
}

/** @param {Database} db */
function update(db) {
  const params = solve(db);
  showFigures("size-figures", {
    Size: bytes(params.bytes),
    "Bits a key": params.bits_per_key.toFixed(1),
    Hashes: String(params.hashes),
    "False positives": params.fpp < 0.5 ? `1 in ${count(Number((1 / params.fpp).toPrecision(3)))}` : percent(params.fpp),
  });
  fill("size-copy-text", sqlToCopy(db, params));
  plotRates(db, params);
  compareKinds(db, params);
}

/** Where the clipboard is closed to the page, the text is at least selected. */
async function copySql() {
  const text = byId("size-copy-text", HTMLElement);
  getSelection()?.selectAllChildren(text);
  const copied = await navigator.clipboard?.writeText(text.innerText).then(() => true, () => false);
  fill("size-copied", copied ? "Copied." : "Selected; copy it with your keyboard.");
}

/** @param {Database} db */
export function startSizing(db) {
  function refresh() {
    byId("size-results", HTMLElement).hidden = !attempt("size", db, () => update(db));
    fill("size-copied");
  }
  on("size-form", "input", refresh);
  on("size-form", "submit", refresh);
  on("size-copy", "click", copySql);
  refresh();
}
