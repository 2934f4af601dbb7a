// The ways in which a dropped list could be read. bloom_list does the reading; this only looks at the
// first rows that it gives, to offer the columns and to guess which way is meant.
import { quote } from "./database.js";

/**
 * @typedef {{label: string, column: string, options: string}} Reading
 * @typedef {{number: string, first: string, below: string[]}} Column Its first value, and some after that.
 * @typedef {(column: string, options: string, rows: number) => string[] | Error} Peek
 */

const MOST_COLUMNS = 100;
const SAMPLED_ROWS = 20;
const SAMPLED_BYTES = 4e6; // more than bloom_list reads ahead
const WORDS = /^[\p{L}\p{M}\s_#"'’()-]*$/u;
const USUAL_NAME = /\b(address|date|domain|e?mail|hash|host(name)?|id|ip|key|name|rank|time|url|user(name)?)\b/i;
const DATA = /[\d@/]|\w\.\w/;
const NUMBER_OR_TIME = /^[\d\s.,:TZ+/-]*$/;
const HOSTS_LINE = /^(\d+\.\d+\.\d+\.\d+|[\da-f]*:[\da-f:]+)\s+\S/i;
const HASH_LINE = /^[\da-f]{32,}:\d+$/i;

const LINES = { label: "Whole lines", column: "", options: "" };
const PASSWORDS = { label: "Passwords", column: "", options: "format=raw" };
const HOSTS = { label: "A hosts file", column: "", options: "format=hosts" };
const HASHES = { label: "HASH:count", column: "1", options: "separator=:" };

/** The readings that are offered for every file. */
export const WHOLE_FILE_READINGS = [LINES, PASSWORDS, HOSTS, HASHES];

/**
 * @param {string} column A name, a number, or nothing.
 * @param {string} options
 */
export function listSql(column, options) {
  return `bloom_list(:list, ${/^\d+$/.test(column) ? column : column ? quote(column) : "NULL"}, ${quote(options)})`;
}

/**
 * Where two give the same option, the later counts.
 * @param {string[]} options
 */
export function joinOptions(...options) {
  return options.filter(Boolean).join(", ");
}

/**
 * bloom_list leaves out the first row if a column is named, and keeps it if the column is a number.
 * @param {Column} column
 * @param {boolean} hasHeader
 * @returns {Reading}
 */
export function columnReading({ number, first }, hasHeader) {
  if (hasHeader && !/^\d*$/.test(first)) return { label: `Column “${first}”`, column: first, options: "" };
  return { label: `Column ${number}${first && `: ${first.slice(0, 24)}`}`, column: number, options: "" };
}

/**
 * A row that is wrongly taken for a header loses its keys, while a header that is kept only adds one. So
 * the first row must be words alone, have a usual name of a column, and stand above data that is not words.
 * @param {Column[]} columns
 */
function looksLikeHeader(columns) {
  return columns.every(({ first }) => WORDS.test(first))
    && columns.some(({ first }) => USUAL_NAME.test(first.replaceAll("_", " ")))
    && columns.some(({ below }) => below.length > 0 && below.every((value) => DATA.test(value)));
}

/**
 * @param {Peek} peek
 * @param {string} options
 * @returns {Column[]}
 */
function numberedColumns(peek, options) {
  const columns = [];
  for (let number = 1; number <= MOST_COLUMNS; number++) {
    const top = peek(String(number), options, 1);
    if (top instanceof Error) break;
    if (top.length === 0) continue;
    const sample = peek(String(number), options, SAMPLED_ROWS);
    columns.push({ number: String(number), first: top[0], below: sample instanceof Error ? [] : sample.slice(1) });
  }
  return columns;
}

/**
 * Where titles stand above the header, only the error for a missing column knows the names.
 * @param {Peek} peek
 * @returns {Column[]}
 */
function columnsUnderTitles(peek) {
  const names = String(peek("?", "", 1)).match(/the columns are '(.*)'/)?.[1].split("', '") ?? [];
  if (!names.every((name) => WORDS.test(name))) return [];
  return names.map((first, index) => {
    const below = peek(first, "", SAMPLED_ROWS);
    return { number: String(index + 1), first, below: below instanceof Error ? [] : below };
  });
}

/**
 * A file that is named as a table always has a column, so that an error says why it cannot be read.
 * @param {Peek} peek
 * @param {boolean} isNamedAsTable
 */
function findColumns(peek, isNamedAsTable) {
  // A header may stand under comments, or be one. The keys are read without comment=#, which would drop `# 1,a`.
  const underComments = numberedColumns(peek, "comment=#");
  const columns = looksLikeHeader(underComments) ? underComments : numberedColumns(peek, "");
  if (columns.length > 1) return { columns, hasHeader: looksLikeHeader(columns) };
  if (!isNamedAsTable) return { columns: [], hasHeader: false };
  const titled = columnsUnderTitles(peek);
  if (titled.length > 1) return { columns: titled, hasHeader: true };
  return { columns: [columns[0] ?? { number: "1", first: "", below: [] }], hasHeader: false };
}

/**
 * @param {import("./database.js").Database} db
 * @param {import("./database.js").Blobs} blobs
 * @param {string} fileName
 * @param {string} typedOptions The user's own, such as the file's encoding.
 * @returns {{columns: Column[], hasHeader: boolean, likeliest: Reading}}
 */
export function survey(db, blobs, fileName, typedOptions) {
  const start = { ":list": blobs[":list"]?.subarray(0, SAMPLED_BYTES) };
  /** @type {Peek} */
  function peek(column, options, rows) {
    const sql = `SELECT key FROM ${listSql(column, joinOptions(options, typedOptions))} LIMIT ${rows};`;
    try {
      return db.quietly(() => db.run(sql, start)).rows.map(String);
    } catch (error) {
      return /** @type {Error} */ (error);
    }
  }
  const { columns, hasHeader } = findColumns(peek, /\.[ct]sv$/i.test(fileName));

  // Of several columns, the keys are seldom in one of numbers or times.
  const column = columns.find(({ first, below }) => !NUMBER_OR_TIME.test(below[0] ?? first)) ?? columns[0];
  const line = String(peek("", "", 1));
  const format = HOSTS_LINE.test(line) ? HOSTS : HASH_LINE.test(line) ? HASHES : undefined;
  return { columns, hasHeader, likeliest: format ?? (column ? columnReading(column, hasHeader) : LINES) };
}
