// "Size it".
"use strict";

const assert = require("node:assert/strict");
const { native, pageTest } = require("./harness.cjs");

pageTest("any two of keys, rate and size give the third", async (page, text) => {
  assert.equal(await page.inputValue("#size-bytes"), "1,198,133");
  assert.equal(await page.locator("#size-kinds .bar").count(), 8);
  await page.getByLabel("rate", { exact: true }).check();
  await page.fill("#size-bytes", "2e6");
  assert.equal(await page.inputValue("#size-fpp"), "0.0459");
  await page.getByLabel("keys", { exact: true }).check();
  await page.fill("#size-fpp", "0.1");
  const capacity = native("SELECT capacity FROM bloom_params('bytes=2e6, fpp=0.001')");
  assert.equal((await page.inputValue("#size-capacity")).replaceAll(",", ""), capacity);
  const copied = await text("size-copy-text");
  assert.match(native(`CREATE TABLE your_table AS SELECT 1 AS key; ${copied} SELECT bloom_stats('seen')`), new RegExp(`"capacity":${capacity},`));
});

pageTest("amounts as people type them", async (page, text) => {
  await page.getByLabel("rate", { exact: true }).check();
  for (const [keys, size, expected] of [["1M", "2 MB", "1000000, bytes=2000000"], ["2.5k", "4KiB", "2500, bytes=4096"],
    ["1 billion", "1.5gb", "1000000000, bytes=1500000000"], ["3B", "4,000,000,000 B", "3000000000, bytes=4000000000"],
    ["1,5M", "0,500 GB", "1500000, bytes=500000000"], ["1.000", "1.500 KB", "1000, bytes=1500"], ["1.000.000", "1,500 KB", "1000000, bytes=1500000"],
    ["10,00,000", "2 000 000", "1000000, bytes=2000000"], ["1e3", "1_000", "1000, bytes=1000"],
    ["1 million", "10 megabytes", "1000000, bytes=10000000"], ["2 Million keys", "3 million bytes", "2000000, bytes=3000000"],
    ["500 keys", "1 million", "500, bytes=1000000"], ["2 millions", "1 Gibibyte", "2000000, bytes=1073741824"]]) {
    await page.fill("#size-capacity", keys);
    await page.fill("#size-bytes", size);
    assert.deepEqual([(await text("size-sql")).split("\n")[0], await text("size-error")], [`SELECT bloom_params('capacity=${expected}');`, ""]);
  }
});

pageTest("a rate with a decimal comma", async (page) => {
  for (const [typed, rate] of [["0,001", "0.001"], ["1,500", "1.5"], [",5 %", "0.5"], ["2 percent", "2"], ["1e-7", "0.0000001"]]) {
    await page.fill("#size-fpp", typed);
    assert.equal((await page.inputValue("#size-bytes")).replaceAll(",", ""), native(`SELECT bytes FROM bloom_params('capacity=1e6, fpp=${rate}%')`));
  }
});

pageTest("the rate for any size is figures, or too small", async (page, text) => {
  await page.getByLabel("rate", { exact: true }).check();
  for (const keys of ["1", "7", "1M", "3B", "1000T"]) {
    await page.fill("#size-capacity", keys);
    for (const size of ["1", "100", "10 KB", "100 KB", "1 MB", "7.35 MB", "10 MB", "1 GB", "1000 TB"]) {
      await page.fill("#size-bytes", size);
      const worked = await page.isVisible("#size-figures");
      assert.match(await text("size-error"), worked ? /^$/ : /^That size is too small/, `${keys} in ${size}`);
      assert.equal(Number(await page.inputValue("#size-fpp")) > 0, worked);
    }
  }
  await page.fill("#size-capacity", "1M");
  await page.fill("#size-bytes", "10 KB");
  assert.match(await text("size-error"), /For 1 % you need 1.2 MB\.$/);
  await page.fill("#size-bytes", "10 MB");
  assert.equal(await page.inputValue("#size-fpp"), "5.43e-11");
  assert.match(await text("size-note"), /^7.35 MB would do as well/);
  assert.equal(native(`CREATE TABLE your_table AS SELECT 1 AS key; CREATE TABLE made AS ${await text("size-copy-text")} SELECT bloom_has('seen', 1)`), "0");
});

pageTest("an error is in the form's words, and no answer stands beside it", async (page, text) => {
  for (const [unknown, answer, id, values, message] of [
    ["size", "bytes", "fpp", ["150", "100", "", "0", "-1", "1,2,3", "one"], /^False positives must be above 0 and below 100 %/],
    ["size", "bytes", "fpp", ["1e-15"], /^That rate is too low\. .* 5\.4e-11 %/],
    ["size", "bytes", "capacity", ["0", "", "1 MB", "1,5", "1e30", "constructor"], /^Keys must be a whole number/],
    ["keys", "capacity", "bytes", ["0", "", "3 keys"], /^The size must be/],
    ["keys", "capacity", "bytes", ["1"], /^That size is too small for even one key/],
  ]) {
    await page.getByLabel(unknown, { exact: true }).check();
    const good = await page.inputValue(`#size-${id}`);
    for (const value of values) {
      await page.fill(`#size-${id}`, value);
      assert.match(await text("size-error"), message, value);
      assert.deepEqual([await page.inputValue(`#size-${answer}`), await page.isVisible("#size-results")], ["", false]);
      await page.fill(`#size-${id}`, good);
    }
  }
});

pageTest("it offers only what can hold the filter", async (page, text) => {
  await page.fill("#size-capacity", "834M");
  assert.match(await text("size-copy-text"), /^SELECT bloom_build/);
  assert.throws(() => native("SELECT bloom_new(835e6)"), /bloom_new/);
  for (const [keys, note] of [["835M", /^-- A blob holds at most 1 GB/], ["57B", /^-- A blob/], ["58B", /among 2 tables/], ["1T", /among 18 tables/]]) {
    await page.fill("#size-capacity", keys);
    const sql = await text("size-copy-text");
    assert.match(sql, note);
    assert.equal(native(`${sql} SELECT bloom_has('seen', 1)`), "0");
  }
});
