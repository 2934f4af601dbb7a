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

/** From this rate on, a filter is of no use. */
const USELESS_FPP = 0.9;

/**
 * Asks bloom_params. Each amount is valid by itself, so it can refuse them only for one of two reasons.
 * @param {Database} db
 * @param {string[]} options
 * @returns {Params}
 */
function askParams(db, options) {
  try {
    return JSON.parse(db.row(`SELECT bloom_params(${quote(options.join(", "))});`)[0]);
  } catch (error) {
    const least = String(error).match(/ask for at least ([^,]+)/)?.[1];
    if (least) throw new Error(`That rate is too low. With a 64-bit hash, the lowest is about ${percent(least)}.`);
    throw String(error).includes("cannot hold") ? new Error("That size is too small for even one key at this rate.") : error;
  }
}

/**
 * Rounds a rate to three digits. Rounding down could ask for more than the size or the hash can give.
 * @param {number} rate
 */
function roundUp(rate) {
  const step = 10 ** (Math.floor(Math.log10(rate)) - 2);
  return Number((Math.ceil(rate / step) * step).toPrecision(3));
}

/**
 * Works out the input that is the unknown, and writes it there.
 * @param {Database} db
 * @returns {Params}
 */
function solve(db) {
  const unknown = String(new FormData(byId("size-form", HTMLFormElement)).get("unknown"));
  const input = (/** @type {string} */ name) => byId(`size-${name}`, HTMLInputElement);
  for (const name of INPUTS) input(name).readOnly = name === unknown;
  input(unknown).value = ""; // after an error, the last answer must not stay
  const given = INPUTS.filter((name) => name !== unknown);
  const params = askParams(db, given.map((name) => `${name}=${readAmount(name, input(name).value)}`));
  if (unknown !== "fpp") {
    input(unknown).value = count(params[unknown === "bytes" ? "bytes" : "capacity"]);
    return { ...params, fpp: Number(params.fpp.toPrecision(15)) };
  }
  if (params.fpp >= USELESS_FPP) {
    const needed = askParams(db, [`capacity=${params.capacity}`]).bytes;
    throw new Error(`That size is too small: nearly any key would get a “maybe”. For 1 % you need ${bytes(needed)}.`);
  }
  const fpp = roundUp(params.fpp);
  input(unknown).value = String(Number((100 * fpp).toPrecision(3)));
  return { ...params, fpp };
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
 * Offers only what can hold the filter.
 * @param {Params} params
 * @param {number} size The bytes that its capacity and rate need.
 */
function sqlToCopy({ capacity, fpp }, size) {
  const tables = Math.floor(size / MOST_TABLE_BYTES) + 1;
  const table = `CREATE VIRTUAL TABLE seen USING bloom(capacity=${Math.floor(capacity / tables)}, fpp=${fpp});`;
  if (tables > 1) return `-- A table holds at most 64 GiB. Split the keys among ${count(tables)} tables like this one.\n${table}`;
  if (size > MOST_BLOB_BYTES) return `-- A blob holds at most 1 GB, so this filter needs a table.\n${table}`;
  return `SELECT bloom_build(key, ${capacity}, ${fpp}) FROM your_table;\n${table}`;
}

/** @param {Database} db */
function update(db) {
  const params = solve(db);
  const needed = askParams(db, [`capacity=${params.capacity}`, `fpp=${params.fpp}`]).bytes;
  showFigures("size-figures", {
    Keys: count(params.capacity),
    Size: bytes(params.bytes),
    "Bits a key": params.bits_per_key.toFixed(1),
    Hashes: String(params.hashes),
    "False positives": params.fpp < 0.5 ? `1 in ${count(Number((1 / params.fpp).toPrecision(3)))}` : percent(params.fpp),
  });
  const isRoomy = needed < 0.9 * params.bytes - 8;
  fill("size-note", isRoomy ? `${bytes(needed)} would do as well, because a 64-bit hash allows no lower rate for these keys.` : "");
  fill("size-copy-text", sqlToCopy(params, needed));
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
