/** A database that can load extensions, such as better-sqlite3's. */
export interface Database {
  loadExtension(path: string, entryPoint?: string): unknown;
}

/** The library's file, for any program that loads SQLite extensions. */
export function getLoadablePath(): string;

/** Loads the library into a database. With `files`, bloom_parquet and bloom_list take paths. */
export function load(db: Database, options?: { files?: boolean }): void;
