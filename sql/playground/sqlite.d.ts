/** SQLite and engine.c, as Emscripten gives them. Every argument and result is a number. */
interface Sqlite {
  HEAPU8: Uint8Array;
  HEAPU32: Uint32Array;
  UTF8ToString(address: number): string;
  [exported: `_${string}`]: (...values: number[]) => number;
}

declare function createSqlite(): Promise<Sqlite>;
