// DuckDB writes a column of each type. Each value that it reads back must be in our filter.
"use strict";

const assert = require("node:assert/strict");
const { DuckDBInstance } = require("@duckdb/node-api");
const Database = require("better-sqlite3");

const MOMENT = "TIMESTAMP '1961-02-03 04:05:06' + to_microseconds(i * 98765432101234)";

// Our name for the type, and its value for the number i. Some keys are passed as numbers too.
const COLUMNS = [
  ["text", "'clé-' || i"],
  ["blob", "encode('bytes-' || i)"],
  ["int32", "(i - 50)::TINYINT", Number],
  ["int64", "i * 90071992547409 - 7"],
  ["uint32", "(i + 150)::UTINYINT", Number],
  ["uint32", "(4294967295 - i * 999)::UINTEGER", Number],
  ["uint64", "(18446744073709551615 - i * 999)::UBIGINT"],
  ["float", "(i / 7)::FLOAT", Number],
  ["float", "coalesce(['inf', '-inf', '7.038531e-26'][i + 1], i::VARCHAR)::FLOAT"],
  ["double", "coalesce(['inf', '-inf'][i + 1], i::VARCHAR)::DOUBLE"],
  ["double", "(121398500 + i) / 1e6", Number],
  ["decimal(4,1)", "((i - 50) * 1.1)::DECIMAL(4,1)", Number],
  ["decimal(9,6)", "((121398500 + i) / 1e6)::DECIMAL(9,6)", Number],
  ["decimal(18,4)", "(99999999999999.9999 - i)::DECIMAL(18,4)"],
  ["date", "DATE '1899-12-25' + (i * 997)::INTEGER"],
  ["time_us", `(${MOMENT})::TIME`],
  ["time_ns", "('12:00:00.1234567' || i % 100)::TIME_NS"],
  ["timestamp_ms", `(${MOMENT})::TIMESTAMP_MS`],
  ["timestamp_us", MOMENT],
  ["timestamp_us", `(${MOMENT})::TIMESTAMPTZ`],
  ["timestamp_ns", "make_timestamp_ns(i * 9876543210123457 - 99)"],
  ["uuid", "md5(i::VARCHAR)::UUID"],
];

async function main() {
  const duck = await (await DuckDBInstance.create()).connect();
  const ask = async (sql) => (await duck.runAndReadAll(sql)).getRows();
  const db = new Database(":memory:");
  require("sqlite-bloom").load(db, { files: true });
  const test = db.prepare("SELECT bloom_test(?, ?)").pluck();
  const columns = COLUMNS.map(([, value], n) => `${value} AS c${n}`);
  await ask("SET TimeZone = 'Asia/Kolkata'");
  await ask(`COPY (SELECT ${columns}, [i] AS tags, {'city': i} AS address
                   FROM (SELECT range % 50 + range // 4096 * 50 AS i FROM range(8192))) TO 'types.parquet' (ROW_GROUP_SIZE 4096)`);
  const rows = db.prepare("SELECT * FROM bloom_parquet('types.parquet')").all();
  assert.deepEqual(rows.slice(-2).map((row) => [row.row_group, row.column_name, row.rows]), [[1, "tags", 4096], [1, "address.city", 4096]]);

  for (const [n, [type, , asNumber]] of COLUMNS.entries()) {
    const keys = await ask(`SELECT DISTINCT file_row_number // 4096, c${n}::VARCHAR FROM read_parquet('types.parquet', file_row_number = true)`);
    const own = rows.filter((row) => row.column_name === `c${n}`);
    assert.deepEqual(own.map((row) => [row.type, row.note]), [[type, null], [type, null]]);
    let strays = 0;
    for (const [group, key] of keys) {
      assert.equal(test.get(own[group].filter, key), 1, `${key} as ${type}`);
      assert.ok(!asNumber || test.get(own[group].filter, asNumber(key)), `${key} as a number`);
      strays += test.get(own[1n - group].filter, key);
    }
    assert.ok(strays < 20, `${strays} keys of ${type} pass the other row group's filter`);
  }
  console.log(`${COLUMNS.length} columns agree`);
}

main();
