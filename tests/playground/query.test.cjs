// The SQL box, and the manual in it.
"use strict";

const assert = require("node:assert/strict");
const path = require("node:path");
const { pageTest, read } = require("./harness.cjs");

pageTest("the SQL box", async (page, text) => {
  const results = [];
  for (const example of await page.locator("#query-examples button").all()) {
    await example.dblclick();
    assert.equal(await text("query-error"), "");
    results.push(await page.locator("#query-result td").allTextContents());
  }
  assert.deepEqual(results.slice(0, 5), [["12046", "1", "0"], ['["/blog","/shop"]'], ["4242", "page/4242", "2025-03-05"], ["2025-03-05"], ["1", "0"]]);
  await page.fill("#query-text", "SELECT '<b>', 9007199254740993, NULL, x'00'; -- done");
  await page.press("#query-text", "Control+Enter");
  assert.deepEqual(await page.locator("#query-result td").allTextContents(), ["<b>", "9007199254740993", "NULL", "a blob of 1 byte"]);
  await page.fill("#query-text", "SELECT bloom_test('<i>', 1)");
  await page.getByRole("button", { name: "Run" }).click();
  assert.match(await text("query-error"), /^bloom_test: not a Bloom filter: the text '<i>'/);
});

// Gives the lines that the sqlite3 shell would print, and then any error.
async function paste(page, sql) {
  await page.fill("#query-text", sql);
  await page.press("#query-text", "Control+Enter");
  const rows = await page.locator("#query-result tbody tr").evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
  const error = await page.locator("#query-error").textContent();
  return [...rows.flatMap((row) => row.join("|").split("\n")), ...(error ? [error] : [])];
}

const NEEDS_THE_SHELL = /'sql\/recipes\/|writefile\(| REGEXP '/;
const listed = (page, ending) => [...read(page).matchAll(/\]\(([^)#]+)/g)].map(([, link]) => path.join(path.dirname(page), link)).filter((link) => link.endsWith(ending));

pageTest("every example that needs no file and no REGEXP, pasted a block at a time", async (page) => {
  const blocks = [...new Set(["README.md", ...listed("README.md", ".md")])].flatMap((name) => [...read(name).matchAll(/```sql\n(.*?)```/gs)].map(([, sql]) => sql));
  const examples = [...blocks, ...listed("sql/recipes/README.md", ".sql").map(read)].filter((sql) => !NEEDS_THE_SHELL.test(sql));
  assert.ok(examples.length > 30);
  for (const sql of examples) {
    const printed = [...sql.matchAll(/^--> (.*)/gm)].map(([, line]) => line);
    const shown = await paste(page, sql);
    // The shell draws a plan as a tree, and the page gives SQLite's rows.
    if (printed[0] === "QUERY PLAN") assert.deepEqual(shown.map((row) => `\`--${row.split("|")[3]}`), printed.slice(1));
    else assert.deepEqual(shown, printed, sql);
  }
});

pageTest("an example of the README, a second time", async (page, text) => {
  const [, sql] = [...read("README.md").matchAll(/```sql\n(.*?)```/gs)].at(-1);
  const first = await paste(page, sql);
  assert.match((await paste(page, sql))[0], /already exists/);
  assert.match(await text("query-status"), /Start again/);
  await page.getByRole("button", { name: "Start again" }).click();
  assert.deepEqual([await text("query-error"), await page.inputValue("#query-text")], ["", sql]);
  assert.deepEqual(await paste(page, sql), first);
});

pageTest("the shell's commands", async (page) => {
  const script = "-- a comment\n  .load build/bloom\n.mode box\nCREATE TABLE t AS SELECT 'a\n.load' AS x;\nSELECT length(x),\n.5 FROM t;";
  for (let again = 0; again < 2; again++) assert.deepEqual(await paste(page, script), ["7|0.5"]);
  assert.match((await paste(page, ".load build/bloom\n.import a.csv t"))[0], /^\.import is a command of the sqlite3 shell/);
  assert.deepEqual(await paste(page, "SELECT count(*) FROM t; SELECT missing"), ["1", "no such column: missing"]);
  assert.match((await paste(page, "SELECT * FROM bloom_list('a.csv')"))[0], /^This page cannot open a path/);
});

pageTest("generate_series", async (page) => {
  for (const [given, values] of [["1, 7, 3", "1,4,7"], ["3, 1, -1", "3,2,1"], ["1, 2, 0", "1,2"], ["4294967295", "4294967295"],
    ["2, 1", "NULL"], ["1, NULL", "NULL"], ["9223372036854775806, 9223372036854775807, 2", "9223372036854775806"]]) {
    assert.deepEqual(await paste(page, `SELECT group_concat(value) FROM generate_series(${given})`), [values]);
  }
});
