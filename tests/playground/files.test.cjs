// Lists and filters that are dropped in.
"use strict";

const assert = require("node:assert/strict");
const fs = require("node:fs");
const path = require("node:path");
const { download, folder, give, native, pageTest, read } = require("./harness.cjs");

async function ask(page, key) {
  await page.fill("#filter-key", key);
  await page.press("#filter-key", "Enter");
  return page.locator("#filter-answer").textContent();
}

const choose = (page, name) => page.getByRole("button", { name }).click();
const chosen = (page) => page.getByRole("button", { pressed: true }).textContent();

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
    const expected = native(`SELECT hex(bloom_build(key, '${options}')) FROM bloom_list('${list.replaceAll("'", "''")}', 'name')`);
    assert.equal((await download(page, "#list-download")).toString("hex").toUpperCase(), expected, options);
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
  for (const [key, answer] of [["it's", "maybe"], ["it's ", "maybe"], ["other", "certainly not"]]) assert.equal(await ask(page, key), answer);
  assert.match(await text("filter-results"), /<b>\.bloom\s+KindcuckooKeys, about1/);
  await drop(filter.slice(0, -2));
  await page.getByText("the filter is truncated").waitFor();
});

pageTest("a list's columns and formats are offered, and the likeliest is chosen", async (page, text) => {
  const hash = "5BAA61E4C9B93F3F0682250B6CF8331B7EE68FD8";
  for (const [name, content, likeliest, first] of [
    ["denylist.csv", read("sql/recipes/denylist.csv"), "Column “domain”", "spam.example"],
    ["top.csv", "1,a.example\n2,b.example\n", "Column 2: a.example", "a.example"],
    ["names.csv", "Ann,Lee\nBob,Ray\n", "Column 1: Ann", "Ann"],
    ["one.csv", '"localhost"\n"a.example"\n', "Column 1: localhost", "localhost"],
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
    assert.equal(await chosen(page), likeliest);
    assert.deepEqual([(await text("list-summary")).split("first is ")[1], await ask(page, first)], [`“${first}”.`, "maybe"]);
  }
  await give(page, "list", "list.csv", "domain,reason\n#1.example,spam\n");
  for (const [choice, first] of [["Column “reason”", /^1 entr.*“spam”/], ["Passwords", /^2 entries/], ["Whole lines", /^1 entr/]]) {
    await choose(page, choice);
    assert.match(await text("list-summary"), first);
  }
  await give(page, "list", "stray.csv", 'a.example,"Best" offers\n');
  assert.match(await text("list-error"), /line 1 has a stray or unclosed quote/);
  assert.ok(await page.locator("#filter-results").isHidden());
});

pageTest("a list that is chosen again is read again, in the same way", async (page) => {
  await give(page, "list", "changing.csv", "a.example,spam\nb.example,ads\n");
  await choose(page, "Column 2");
  assert.equal(await ask(page, "phishing"), "certainly not");
  await give(page, "list", "changing.csv", "a.example,spam\nb.example,ads\nc.example,phishing\n");
  assert.equal(await ask(page, "phishing"), "maybe");

  for (const key of ["first", "second"]) {
    await give(page, "filter", "changing.bloom", Buffer.from(native(`SELECT hex(bloom_build('${key}'))`), "hex"));
    assert.equal(await ask(page, key), "maybe");
  }
});

pageTest("a first row that may be data is kept", async (page, text) => {
  for (const [number, content] of [
    "Alice Smith,London\nPat O'Brien,Dublin\nCarol King,Rome\n",
    "Alice Smith,London\nJ. R. Hartley,Paris 5e\n",
    "Alice Smith,unknown\nBob Ray,42\nCarol King,37\n",
    "localhost,dev\na.example,spam\nb.example,spam\n",
    "name,noun\napple,noun\n",
  ].entries()) {
    await give(page, "list", `people-${number}.csv`, content);
    assert.deepEqual([await ask(page, content.split(",")[0]), await page.isChecked("#list-header"), await text("list-skipped")], ["maybe", false, ""]);
  }
});

pageTest("the page names the lines that it leaves out, and a switch keeps a header", async (page, text) => {
  await give(page, "list", "sites.csv", "domain,reason\na.example,spam\n");
  const state = async () => [await page.isChecked("#list-header"), await chosen(page), await text("list-skipped"), await ask(page, "domain")];
  const withHeader = [true, "Column “domain”", "Not in the filter: line 1, “domain,reason”.", "certainly not"];
  assert.deepEqual(await state(), withHeader);
  await page.uncheck("#list-header");
  assert.deepEqual(await state(), [false, "Column 1: domain", "", "maybe"]);
  await page.check("#list-header");
  assert.deepEqual(await state(), withHeader);

  await give(page, "list", "secrets.txt", "hunter2\n\n#1fan\n#2fan\n");
  assert.deepEqual([await text("list-skipped"), await page.isVisible("#list-header")], ["Not in the filter: line 3, “#1fan”, and 1 more.", false]);
  await choose(page, "Passwords");
  assert.deepEqual([await text("list-skipped"), await ask(page, "#1fan")], ["", "maybe"]);
});

pageTest("an answer is for the key and the form that are shown", async (page, text) => {
  await give(page, "list", "fruit.txt", " apple \npear\n");
  assert.equal(await ask(page, "plum"), "certainly not");
  await page.fill("#filter-key", "pear");
  assert.equal(await text("filter-answer"), "");
  for (const key of ["apple", "pear ", " pear\u00a0"]) assert.equal(await ask(page, key), "maybe");
  await choose(page, "Passwords");
  assert.deepEqual([await ask(page, " apple "), await ask(page, "pear ")], ["maybe", "certainly not"]);

  await page.fill("#list-options", "collate=nocase");
  assert.deepEqual([await page.isVisible("#filter-key"), await page.isVisible("#list-download")], [false, false]);
  await choose(page, "Build again");
  assert.equal(await ask(page, "PEAR"), "maybe");
});

pageTest("typed options stay for their file, and only for that", async (page, text) => {
  await give(page, "list", "cities.csv", Buffer.from("Jos\xe9,M\xe1laga\nZo\xeb,K\xf6ln\n", "latin1"));
  assert.match(await text("list-error"), /encoding=windows-1252/);
  await page.fill("#list-reading", "encoding=windows-1252");
  await page.press("#list-reading", "Enter");
  for (const [choice, key] of [["Column 2: Málaga", "Köln"], ["Passwords", "Zoë,Köln"], ["Column 1: José", "Zoë"]]) {
    await choose(page, choice);
    assert.deepEqual([await page.inputValue("#list-reading"), await ask(page, key)], ["encoding=windows-1252", "maybe"]);
  }
  await give(page, "list", "unicode.csv", "Zoë,Köln\n");
  assert.deepEqual([await page.inputValue("#list-reading"), await ask(page, "Zoë")], ["", "maybe"]);
});
