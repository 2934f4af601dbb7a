// Runs SQL in the WebAssembly build of SQLite.

/** @typedef {string | Uint8Array | null} Value Numbers come as SQLite spells them. */
/** @typedef {{columns: string[], rows: Value[][], count: number}} Result */
/** @typedef {Record<string, Uint8Array | undefined>} Blobs Values for parameters such as :filter. */

const ROW = 100;
const DONE = 101;
const BLOB = 4;
const NULL = 5;
const MOST_ROWS = 200;
const MOST_SECONDS = 15;

/**
 * Writes text as an SQL literal.
 * @param {string} text
 */
export function quote(text) {
  return `'${text.replaceAll("'", "''")}'`;
}

export class Database {
  /** @param {Sqlite} sqlite */
  constructor(sqlite) {
    this.sqlite = sqlite;
    this.handle = sqlite._playground_open();
    /** What has been run since takeLog(). @type {string[]} */
    this.log = [];
  }

  /**
   * Runs statements, and returns the first rows of the last one that has columns.
   * @param {string} sql
   * @param {Blobs} [blobs]
   * @returns {Result}
   */
  run(sql, blobs = {}) {
    const { sqlite } = this;
    /** @type {number[]} */
    const allocated = [];
    /** @type {Result} */
    let result = { columns: [], rows: [], count: 0 };
    this.log.push(sql);
    sqlite._playground_start_clock(MOST_SECONDS);
    try {
      const out = this.copyIn(new Uint8Array(8), allocated);
      let rest = this.copyIn(new TextEncoder().encode(`${sql}\0`), allocated);
      while (sqlite.HEAPU8[rest] !== 0) {
        this.check(sqlite._sqlite3_prepare_v2(this.handle, rest, -1, out, out + 4));
        const statement = sqlite.HEAPU32[out / 4];
        rest = sqlite.HEAPU32[out / 4 + 1];
        try {
          this.bind(statement, blobs, allocated);
          const given = statement ? this.readRows(statement) : result;
          if (given.columns.length > 0) result = given;
        } finally {
          sqlite._sqlite3_finalize(statement);
        }
      }
    } finally {
      allocated.forEach((address) => sqlite._free(address));
    }
    return result;
  }

  /**
   * The first row of a query, as text; or an empty array.
   * @param {string} sql
   * @param {Blobs} [blobs]
   */
  row(sql, blobs) {
    return (this.run(sql, blobs).rows[0] ?? []).map(String);
  }

  /** Returns the SQL that has been run since the last call. */
  takeLog() {
    return this.log.splice(0).join("\n");
  }

  /** @param {number} code */
  check(code) {
    if (code === 0 || code === ROW || code === DONE) return code;
    throw new Error(this.sqlite.UTF8ToString(this.sqlite._sqlite3_errmsg(this.handle)));
  }

  /**
   * @param {Uint8Array} bytes
   * @param {number[]} allocated
   */
  copyIn(bytes, allocated) {
    const address = this.sqlite._malloc(bytes.length + 1);
    if (!address) throw new Error("out of memory");
    allocated.push(address);
    this.sqlite.HEAPU8.set(bytes, address);
    return address;
  }

  /**
   * @param {number} statement
   * @param {Blobs} blobs
   * @param {number[]} allocated
   */
  bind(statement, blobs, allocated) {
    const { sqlite } = this;
    for (let index = sqlite._sqlite3_bind_parameter_count(statement); index > 0; index--) {
      const blob = blobs[sqlite.UTF8ToString(sqlite._sqlite3_bind_parameter_name(statement, index))];
      if (blob) this.check(sqlite._sqlite3_bind_blob(statement, index, this.copyIn(blob, allocated), blob.length, 0));
    }
  }

  /**
   * @param {number} statement
   * @returns {Result}
   */
  readRows(statement) {
    const { sqlite } = this;
    const numbers = [...Array(sqlite._sqlite3_column_count(statement)).keys()];
    const columns = numbers.map((column) => sqlite.UTF8ToString(sqlite._sqlite3_column_name(statement, column)));
    const rows = [];
    let count = 0;
    for (; this.check(sqlite._sqlite3_step(statement)) === ROW; count++) {
      if (count < MOST_ROWS) rows.push(numbers.map((column) => this.readValue(statement, column)));
    }
    return { columns, rows, count };
  }

  /**
   * @param {number} statement
   * @param {number} column
   * @returns {Value}
   */
  readValue(statement, column) {
    const { sqlite } = this;
    const type = sqlite._sqlite3_column_type(statement, column);
    if (type === NULL) return null;
    const start = (type === BLOB ? sqlite._sqlite3_column_blob : sqlite._sqlite3_column_text)(statement, column);
    const end = start + sqlite._sqlite3_column_bytes(statement, column);
    const bytes = sqlite.HEAPU8.slice(start, end);
    return type === BLOB ? bytes : new TextDecoder().decode(bytes);
  }
}
