// Runs SQL in the WebAssembly build of SQLite.

/** @typedef {string | Uint8Array | null} Value Numbers come as SQLite spells them. */
/** @typedef {{columns: string[], rows: Value[][], count: number}} Result */
/** @typedef {Record<string, Uint8Array | undefined>} Blobs Values for parameters such as :filter. */

const INTERRUPT = 9;
const ROW = 100;
const DONE = 101;
const BLOB = 4;
const NULL = 5;
const MOST_ROWS = 200;
const MOST_SECONDS = 15;
const NO_FILES = "This page cannot open a path. Drop the file below, and write :list in the path's place.";

/**
 * Writes text as an SQL expression. A NUL would end the SQL.
 * @param {string} text
 */
export function quote(text) {
  return `'${text.replaceAll("'", "''").replaceAll("\0", "' || char(0) || '")}'`;
}

export class Database {
  /** @param {Sqlite} sqlite */
  constructor(sqlite) {
    this.sqlite = sqlite;
    this.handle = sqlite._playground_open();
    /** What has been run since takeLog(). @type {string[]} */
    this.log = [];
  }

  /** Drops the database, and starts an empty one. */
  empty() {
    this.sqlite._sqlite3_close(this.handle);
    this.handle = this.sqlite._playground_open();
  }

  /**
   * Runs statements, and yields the first rows of each that has columns.
   * @param {string} sql
   * @param {Blobs} [blobs]
   * @returns {Generator<Result>}
   */
  *results(sql, blobs = {}) {
    const { sqlite } = this;
    /** @type {number[]} */
    const allocated = [];
    this.log.push(sql);
    sqlite._playground_start_clock(MOST_SECONDS);
    try {
      const out = this.copyIn(new Uint8Array(8), allocated);
      let rest = this.copyText(sql, allocated);
      while (sqlite.HEAPU8[rest] !== 0) {
        this.check(sqlite._sqlite3_prepare_v2(this.handle, rest, -1, out, out + 4));
        const statement = sqlite.HEAPU32[out / 4];
        rest = sqlite.HEAPU32[out / 4 + 1];
        if (!statement) continue;
        try {
          this.bind(statement, blobs, allocated);
          const result = this.readRows(statement);
          if (result.columns.length > 0) yield result;
        } finally {
          sqlite._sqlite3_finalize(statement);
        }
      }
    } finally {
      allocated.forEach((address) => sqlite._free(address));
    }
  }

  /**
   * Runs statements, and returns the first rows of the last one that has columns.
   * @param {string} sql
   * @param {Blobs} [blobs]
   */
  run(sql, blobs) {
    return [...this.results(sql, blobs)].pop() ?? { columns: [], rows: [], count: 0 };
  }

  /**
   * The first row of a query, as text; or an empty array.
   * @param {string} sql
   * @param {Blobs} [blobs]
   */
  row(sql, blobs) {
    return (this.run(sql, blobs).rows[0] ?? []).map(String);
  }

  /**
   * Does some work, and returns every statement that SQLite ran for it, a line each.
   * @param {() => void} work
   */
  trace(work) {
    const { sqlite } = this;
    const trace = sqlite._playground_start_trace(this.handle);
    let lines;
    try {
      work();
    } finally {
      const address = sqlite._playground_end_trace(this.handle, trace);
      lines = sqlite.UTF8ToString(address);
      sqlite._sqlite3_free(address);
    }
    return lines;
  }

  /**
   * Whether a new statement could begin after this SQL.
   * @param {string} sql
   */
  isComplete(sql) {
    const address = this.copyText(`;${sql}`, []);
    const complete = this.sqlite._sqlite3_complete(address);
    this.sqlite._free(address);
    return complete === 1;
  }

  /**
   * Does some work, and leaves its SQL out of the log.
   * @template T
   * @param {() => T} work
   */
  quietly(work) {
    const logged = this.log.length;
    try {
      return work();
    } finally {
      this.log.length = logged;
    }
  }

  /** Returns the SQL that has been run since the last call. */
  takeLog() {
    return this.log.splice(0).join("\n");
  }

  /** @param {number} code */
  check(code) {
    if (code === 0 || code === ROW || code === DONE) return code;
    if (code === INTERRUPT) throw new Error(`This took over ${MOST_SECONDS} seconds, so the page stopped it.`);
    const message = this.sqlite.UTF8ToString(this.sqlite._sqlite3_errmsg(this.handle));
    throw new Error(message.includes("sqlite3_bloom_files_init") ? NO_FILES : message);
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
   * @param {string} text
   * @param {number[]} allocated
   */
  copyText(text, allocated) {
    return this.copyIn(new TextEncoder().encode(`${text}\0`), allocated);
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
