// The ways in which a dropped list could be read. bloom_list does the reading; this only looks at the
// first two rows that it gives, to offer the columns and to guess which way is meant.
import { quote } from "./database.js";

/**
 * @typedef {{label: string, column: string, options: string}} Reading
 * @typedef {(column: string, options: string, row: number) => string | Error} Peek
 */

const MOST_COLUMNS = 100;
const WORDS = /^[\p{L}\s_#"()-]*$/u;
const NUMBER_OR_TIME = /^[\d\s.,:TZ+/-]*$/;
const HOSTS_LINE = /^(\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f:]+)\s+\S/i;
const HASH_LINE = /^[\da-f]{32,}:\d+$/i;

const LINES = { label: "Whole lines", column: "", options: "" };
const FIRST_COLUMN = { label: "Column 1", column: "1", options: "" };
const PASSWORDS = { label: "Passwords", column: "", options: "format=raw" };
const HOSTS = { label: "A hosts file", column: "", options: "format=hosts" };
const HASHES = { label: "HASH:count", column: "1", options: "separator=:" };

/**
 * @param {string} column A name, a number, or nothing.
 * @param {string} options
 */
export function listSql(column, options) {
  return `bloom_list(:list, ${/^\d+$/.test(column) ? column : column ? quote(column) : "NULL"}, ${quote(options)})`;
}

/** @param {string} name */
function namedColumn(name) {
  return { label: `Column “${name}”`, column: name, options: "" };
}

/**
 * A header is left out of the filter, so the first row is taken for one only if it is words alone and the
 * second row is not.
 * @param {Peek} peek
 * @param {string} options
 * @returns {Reading[]}
 */
function columnsOfFirstRow(peek, options) {
  const rows = [];
  for (let number = 1; number <= MOST_COLUMNS; number++) {
    const first = peek(String(number), options, 0);
    if (first instanceof Error) break;
    if (!first) continue;
    const second = peek(String(number), options, 1);
    rows.push({ number, first, second: second instanceof Error ? "" : second });
  }
  const isHeader = rows.every(({ first }) => WORDS.test(first)) && !rows.every(({ second }) => WORDS.test(second));
  return rows.map(({ number, first }) =>
    isHeader ? namedColumn(first) : { label: `Column ${number}: ${first.slice(0, 24)}`, column: String(number), options: "" });
}

/**
 * Where titles stand above the header, only the error for a missing column knows the names.
 * @param {Peek} peek
 * @returns {Reading[]}
 */
function columnsUnderTitles(peek) {
  const names = String(peek("?", "", 0)).match(/the columns are '(.*)'/)?.[1].split("', '") ?? [];
  return names.every((name) => WORDS.test(name)) ? names.map(namedColumn) : [];
}

/**
 * A file that is named as a table always has a column, so that an error says why it cannot be read.
 * @param {Peek} peek
 * @param {boolean} isNamedAsTable
 */
function findColumns(peek, isNamedAsTable) {
  // A header may stand under comments, or be one. The keys are read without comment=#, which would drop `# 1,a`.
  const underComments = columnsOfFirstRow(peek, "comment=#");
  const columns = underComments.some(({ column }) => WORDS.test(column)) ? underComments : columnsOfFirstRow(peek, "");
  if (columns.length > 1) return columns;
  if (!isNamedAsTable) return [];
  const titled = columnsUnderTitles(peek);
  return titled.length > 1 ? titled : [FIRST_COLUMN];
}

/**
 * Of several columns, the keys are seldom in one of numbers or times.
 * @param {Peek} peek
 * @param {Reading[]} columns
 */
function guess(peek, columns) {
  const line = String(peek("", "", 0));
  if (HOSTS_LINE.test(line)) return HOSTS;
  if (HASH_LINE.test(line)) return HASHES;
  const sample = (/** @type {Reading} */ { column, options }) => String(peek(column, options, 1) || peek(column, options, 0));
  return columns.find((reading) => !NUMBER_OR_TIME.test(sample(reading))) ?? columns[0] ?? LINES;
}

/**
 * @param {import("./database.js").Database} db
 * @param {import("./database.js").Blobs} blobs
 * @param {string} fileName
 * @returns {{readings: Reading[], likeliest: Reading}}
 */
export function findReadings(db, blobs, fileName) {
  /** @type {Peek} */
  function peek(column, options, row) {
    try {
      return db.quietly(() => db.row(`SELECT key FROM ${listSql(column, options)} LIMIT 1 OFFSET ${row};`, blobs)[0] ?? "");
    } catch (error) {
      return /** @type {Error} */ (error);
    }
  }
  const columns = findColumns(peek, /\.[ct]sv$/i.test(fileName));
  return { readings: [...columns, LINES, PASSWORDS, HOSTS, HASHES], likeliest: guess(peek, columns) };
}
