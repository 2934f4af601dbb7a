// DuckDB's side of the races in files.c.
//   lake.cjs write FOLDER   writes 1,000 small files and a large one, and lists where its filters lie
//   lake.cjs ask FOLDER     prints the median seconds that DuckDB takes to find a customer's files
"use strict";

const { DuckDBInstance } = require("@duckdb/node-api");

// Customers are spread so that a file's least and greatest say nothing. DuckDB writes a filter only
// for a column with a dictionary, so each comes several times.
const customers = (first, rows, repeats) =>
  `SELECT 'customer-' || ((${first} + range // ${repeats}) * 7919 % 2000003) AS customer, range AS amount FROM range(${rows})`;

async function write(ask, folder) {
  for (let n = 0; n < 1000; n++) {
    await ask(`COPY (${customers(n * 2000, 20000, 10)}) TO '${folder}/part-${n}.parquet'`);
  }
  await ask(`COPY (${customers(0, 12288000, 10)}) TO '${folder}/large.pq' (FORMAT parquet)`);
  await ask(`COPY (SELECT bloom_filter_offset AS start, bloom_filter_length AS size FROM parquet_metadata('${folder}/large.pq')
                   WHERE size > 0) TO '${folder}/ranges.csv'`);
}

async function time(ask, folder) {
  const seconds = [];
  for (let n = 0; n < 7; n++) {
    const start = performance.now();
    const files = await ask(`SELECT DISTINCT filename FROM '${folder}/part-*.parquet' WHERE customer = 'customer-${(n * 99991 * 7919) % 2000003}'`);
    seconds.push((performance.now() - start) / 1000);
    if (files.length !== 1) throw new Error("the customer is in one file");
  }
  console.log(seconds.sort((a, b) => a - b)[3]);
}

async function main(command, folder) {
  const duck = await (await DuckDBInstance.create()).connect();
  const ask = async (sql) => (await duck.runAndReadAll(sql)).getRows();
  await (command === "write" ? write : time)(ask, folder.replaceAll("'", "''"));
}

main(process.argv[2], process.argv[3]);
