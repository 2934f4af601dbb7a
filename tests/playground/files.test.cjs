// Lists and filters that are dropped in.
"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { folder, give, native, pageTest, read } = require("./harness.cjs");

pageTest("a filter built in the page is the native one", async (page, text) => {
  const list = path.join(folder, "list.csv");
  fs.writeFileSync(list, `id;name\n${Array.from({ length: 5000 }, (_, n) => `${n};Clé ${n / 8}\n`).join("")}`);
  await page.fill("#list-column", "name");
  await page.setInputFiles("#list-file", list);
  await page.getByText("5,000 entries").waitFor();
  const kinds = ["classic", "blocked", "counting", "scalable", "ribbon", "parquet", "cuckoo", "rolling"];
  for (const options of [...kinds.map((kind) => `kind=${kind}, fpp=0.3%`), "affinity=numeric, collate=nocase, seed=7"]) {
    await page.fill("#list-options", options);
    await page.press("#list-options", "Enter");
    const [download] = await Promise.all([page.waitForEvent("download"), page.click("#list-download")]);
    const expected = native(`SELECT hex(bloom_build(key, '${options}')) FROM bloom_list('${list.replaceAll("'", "''")}', 'name')`);
    assert.equal(fs.readFileSync(await download.path()).toString("hex").toUpperCase(), expected, options);
  }
  await page.fill("#list-column", "missing");
  await page.press("#list-column", "Enter");
  assert.match(await text("list-error"), /the columns are 'id', 'name'/);
  assert.ok(await page.locator("#list-download").isHidden());
});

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
  for (const [key, answer] of [["it's", "maybe"], ["other", "certainly not"]]) {
    await page.fill("#filter-key", key);
    await page.press("#filter-key", "Enter");
    assert.equal(await text("filter-answer"), answer);
  }
  assert.match(await text("filter-results"), /<b>\.bloom\s+KindcuckooKeys, about1/);
  await drop(filter.slice(0, -2));
  await page.getByText("the filter is truncated").waitFor();
});

pageTest("a list's columns and formats are offered, and the likeliest is chosen", async (page, text) => {
  const hash = "5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8";
  for (const [name, content, chosen, first] of [
    ["denylist.csv", read("sql/recipes/denylist.csv"), "Column “domain”", "spam.example"],
    ["top.csv", "1,a.example\n2,b.example\n", "Column 2: a.example", "a.example"],
    ["names.csv", "Ann,Lee\nBob,Ray\n", "Column 1: Ann", "Ann"],
    ["one.csv", '"localhost"\n"a.example"\n', "Column 1", "localhost"],
    ["excel.txt", Buffer.from("\ufeffseen\t<b>\r\n2026-01-01\ta.example\r\n", "utf16le"), "Column 2: <b>", "<b>"],
    ["titled.csv", "Report\n\nDomain;Why\na.example;spam\n", "Column “Domain”", "a.example"],
    ["feed.csv", "# seen,domain\n2026-01-01,a.example\n", "Column “domain”", "a.example"],
    ["noted.csv", "# Made daily, at noon\nrank,domain\n1,a.example\n# END\n", "Column “domain”", "a.example"],
    ["ranks.csv", "# 1,a.example\n2,b.example\n", "Column 2: a.example", "a.example"],
    ["plain.txt", "# bad ones\na.example\nb.example\n", "Whole lines", "a.example"],
    ["hosts", "# ads\n0.0.0.0 a.example b.example\n", "A hosts file", "a.example"],
    ["leaked.txt", `${hash}:3\n`, "HASH:count", hash],
  ]) {
    await give(page, "list", name, content);
    assert.equal(await page.getByRole("button", { pressed: true }).textContent(), chosen);
    await page.fill("#filter-key", first);
    await page.press("#filter-key", "Enter");
    assert.deepEqual([(await text("list-summary")).split("first is ")[1], await text("filter-answer")], [`“${first}”.`, "maybe"]);
  }
  await give(page, "list", "list.csv", "domain,reason\n#1.example,spam\n");
  for (const [choice, first] of [["Column “reason”", /^1 entr.*“spam”/], ["Passwords", /^2 entries/], ["Whole lines", /^1 entr/]]) {
    await page.getByRole("button", { name: choice }).click();
    assert.match(await text("list-summary"), first);
  }
  await give(page, "list", "stray.csv", 'a.example,"Best" offers\n');
  assert.match(await text("list-error"), /line 1 has a stray or unclosed quote/);
  assert.ok(await page.locator("#filter-results").isHidden());
});
