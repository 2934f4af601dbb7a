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
  await page.fill("#size-fpp", "150");
  assert.match(await text("size-error"), /^bloom_params: fpp must be a rate/);
  assert.ok(await page.locator("#size-results").isHidden());
});

pageTest("amounts as people type them", async (page, text) => {
  await page.getByLabel("rate", { exact: true }).check();
  for (const [keys, size, expected] of [["1M", "2 MB", "1000000, bytes=2000000"], ["2.5k", "4KiB", "2500, bytes=4096"],
    ["1 billion", "1.5gb", "1000000000, bytes=1500000000"], ["3B", "4,000,000,000 B", "3000000000, bytes=4000000000"]]) {
    await page.fill("#size-capacity", keys);
    await page.fill("#size-bytes", size);
    assert.deepEqual([(await text("size-sql")).split("\n")[0], await text("size-error")], [`SELECT bloom_params('capacity=${expected}');`, ""]);
  }
  await page.fill("#size-capacity", "1 MB");
  assert.match(await text("size-error"), /capacity must be .* not '1MB'/);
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
