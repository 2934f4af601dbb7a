// A text file that is dropped in: its encoding, and putting it in a table.
import { byId, on } from "./dom.js";
import { onFile } from "./drop.js";

/** @typedef {{name: string, content: Uint8Array, encoding: string}} TextFile */

/** By their names for TextDecoder. @type {Record<string, string>} */
const ENCODINGS = {
  "utf-8": "UTF-8",
  "windows-1252": "Western (windows-1252)",
  "utf-16le": "UTF-16",
  "utf-16be": "UTF-16, big-endian",
  "windows-1250": "Central European (windows-1250)",
  "windows-1251": "Cyrillic (windows-1251)",
  gb18030: "Chinese (GB 18030)",
  shift_jis: "Japanese (Shift JIS)",
  "euc-kr": "Korean (EUC-KR)",
};

/** @type {Record<string, string>} */
const BYTE_ORDER_MARKS = { "255,254": "utf-16le", "254,255": "utf-16be" };

/** The page holds the file, its text and its table in memory at once. */
const MOST_BYTES = 200e6;

/** Either takes about a tenth of a second. */
const BATCH_CHARACTERS = 4e6;
const BATCH_ROWS = 50000;

/**
 * Calls `take` with each file of a panel, and again when another encoding is chosen in #PANEL-encoding. That
 * choice is for one file only, since even a file of the same name may have been saved in another way.
 * @param {string} panel
 * @param {(file: TextFile) => void} take
 */
export function onTextFile(panel, take) {
  const select = byId(`${panel}-encoding`, HTMLSelectElement);
  /** @type {TextFile} */
  let file;
  select.append(...Object.entries(ENCODINGS).map(([encoding, label]) => new Option(label, encoding)));
  on(select.id, "change", () => take({ ...file, encoding: select.value }));
  onFile(panel, (content, name) => {
    select.value = BYTE_ORDER_MARKS[content.subarray(0, 2).join()] ?? "utf-8";
    take((file = { name, content, encoding: select.value }));
  });
}

/**
 * Gives the file's text, or throws an error that says what to do.
 * @param {TextFile} file
 */
export function decode({ name, content, encoding }) {
  if (content.length > MOST_BYTES) throw new Error(`“${name}” is too large for this page, which takes ${MOST_BYTES / 1e6} MB.`);
  const refusal = new Error(`“${name}” is not valid text in ${ENCODINGS[encoding]}. Choose its encoding. `
    + "A compressed file or a workbook must first be unpacked, or saved as CSV.");
  let text;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(content);
  } catch {
    throw refusal;
  }
  // NUL is valid, but near its start only a binary file or UTF-16 has one in a line. A crash leaves them at a line's start.
  if (/[^\0\n]\0/.test(text.slice(0, 16384))) throw refusal;
  return text;
}

/**
 * Inserts a value of each row into a table, after the row's number. It leaves out empty values.
 * @param {import("./database.js").Database} db
 * @param {string} table
 * @param {Iterable<import("./rows.js").Row>} rows
 * @param {(fields: string[]) => string} pick
 * @returns {import("./steps.js").Steps}
 */
export function* insertRows(db, table, rows, pick) {
  /** @type {string[]} */
  let batch = [];
  let [first, characters] = [1, 0];
  function insert() {
    const sql = `INSERT INTO ${table} -- a batch of rows at a time
SELECT ${first} + key, value FROM json_each(CAST(:batch AS TEXT)) WHERE value <> '';`;
    const run = () => db.run(sql, { ":batch": new TextEncoder().encode(JSON.stringify(batch)) });
    if (first === 1) run();
    else db.quietly(run);
    [first, characters, batch] = [first + batch.length, 0, []];
  }
  for (const { fields, share } of rows) {
    batch.push(pick(fields));
    for (const field of fields) characters += field.length + 1;
    if (batch.length < BATCH_ROWS && characters < BATCH_CHARACTERS) continue;
    insert();
    yield { doing: "Reading the rows", share };
  }
  insert();
}
