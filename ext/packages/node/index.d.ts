/** A database of better-sqlite3, node:sqlite, bun:sqlite, libsql or sqlite3. */
export interface Database {
  loadExtension(path: string, ...others: any[]): unknown;
}

export interface Options {
  /** Lets bloom_parquet and bloom_list take paths. */
  files?: boolean;
}

/** The library's file, for any program that loads SQLite extensions. Throws if this platform has none. */
export function getLoadablePath(options?: Options): string;

/** Loads the library into a database. */
export function load(db: Database, options?: Options): void;
