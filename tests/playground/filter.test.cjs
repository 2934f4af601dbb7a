// Filters that are dropped in.
"use strict";

const assert = require("node:assert/strict");
const { ask, give, native, pageTest } = require("./harness.cjs");

pageTest("a filter that is dropped in", async (page, text) => {
  async function drop(hex) {
    const dataTransfer = await page.evaluateHandle((bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], "<b>.bloom"));
      return transfer;
    }, [...Buffer.from(hex, "hex")]);
    await page.dispatchEvent("#filter", "drop", { dataTransfer });
  }
  const filter = native("SELECT hex(bloom_build('it''s', 'kind=cuckoo'))");
  await drop(filter);
  for (const [key, answer] of [["it's", "maybe"], ["it's ", "maybe"], ["other", "certainly not"]]) assert.equal(await ask(page, key), answer);
  assert.match(await text("filter-results"), /<b>\.bloom\s+KindcuckooKeys, about1/);
  await drop(filter.slice(0, -2));
  await page.getByText("the filter is truncated").waitFor();
});

pageTest("a filter that is chosen again is read again", async (page) => {
  for (const key of ["first", "second"]) {
    await give(page, "filter", "changing.bloom", Buffer.from(native(`SELECT hex(bloom_build('${key}'))`), "hex"));
    assert.equal(await ask(page, key), "maybe");
  }
});
