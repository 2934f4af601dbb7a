// "Build a filter from a list".
"use strict";

const assert = require("node:assert/strict");
const path = require("node:path");
const { MARKUP, ask, download, folder, give, native, offer, pageTest, progressDuring, select, settle } = require("./harness.cjs");

const WESTERN = "Western (windows-1252)";

async function press(page, selector) {
  await page.click(selector);
  await settle(page, "list");
}

const chooseColumn = (page, number) => press(page, `#list-preview th:nth-child(${number}) button`);
const headings = (page) => page.locator("#list-preview th").allTextContents();
const chosenValues = async (page) => (await page.locator("#list-preview .chosen").allTextContents()).filter(Boolean);

// Each has a file, what the user changes, and the values of each column.
const FILES = [
  ["unnamed.csv", ",domain\nfirst,a.example\nsecond,b.example\n", {}, [["first", "second"], ["domain", "a.example", "b.example"]]],
  ["headed.csv", ",domain\nfirst,a.example\n", { header: true }, [["first"], ["a.example"]]],
  ["names.txt", "Müller, Hans\nLee, Ann\n", {}, [["Müller, Hans", "Lee, Ann"]]],
  ["names.csv", "Müller, Hans\nLee, Ann\n", { separator: "None: whole lines" }, [["Müller, Hans", "Lee, Ann"]]],
  ["quoted.csv", '"Müller, Hans"\r\n "say ""hi""" \r\n', {}, [["Müller, Hans", 'say "hi"']]],
  ["visits.tsv", "10.0.0.1\tAnn Lee\n10.0.0.2\t\tlate\n", {}, [["10.0.0.1", "10.0.0.2"], ["Ann Lee"], ["late"]]],
  ["titled.csv", "Report\n\nid;id\n1;a\n2\n3;c;\n", { separator: "Semicolon" }, [["Report", "id", "1", "2", "3"], ["id", "a", "c"]]],
  ["western.csv", Buffer.from("Stra\xdfe,B\xfcro\nK\xf6ln,\x80 5\n", "latin1"), { encoding: WESTERN, header: true }, [["Köln"], ["€ 5"]]],
  ["excel.txt", Buffer.from("\ufeffa\t<b>\r\nbücher\t花\r\n", "utf16le"), { separator: "Tab" }, [["a", "bücher"], ["<b>", "花"]]],
  ["mac.csv", "\ufeffa,b\r\rc,", {}, [["a", "c"], ["b"]]],
  ["hosts", "# ads\n 0.0.0.0 \t a.example \n", { separator: "Blanks" }, [["#", "0.0.0.0"], ["ads", "a.example"]]],
  ["stray.csv", 'a,"Best" offers\nb,"spam\nc,27" wide\n', {}, [["a", "b", "c"], ['"Best" offers', '"spam', '27" wide']]],
  ["odd.csv", `"two\r\nlines"\n\0\x1b\n#1fan\n\u200b 007\u00a0\n${MARKUP}`, {}, [["two␍␊lines", "␀␛", "#1fan", "007", MARKUP]]],
];

for (const [device, width] of [["desktop", 1120], ["phone", 360]]) {
  pageTest(`every value that the table shows answers maybe, on a ${device}`, async (page, text) => {
    for (const [name, content, { separator, encoding, header }, columns] of FILES) {
      await give(page, "list", name, content);
      if (encoding) await select(page, "list-encoding", encoding);
      if (separator) await select(page, "list-separator", separator);
      if (header) await press(page, "#list-header");
      assert.equal((await headings(page)).length, columns.length, name);
      for (const [column, values] of columns.entries()) {
        await chooseColumn(page, column + 1);
        assert.deepEqual(await chosenValues(page), values, name);
        assert.ok((await text("list-summary")).startsWith(`${values.length} value`), name);
        for (const value of values) assert.equal(await ask(page, value), "maybe", `${name}: ${value}`);
      }
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth), 0, name);
    }
    assert.equal(await page.locator("img").count(), 0);
  }, { viewport: { width, height: 700 } });
}

pageTest("a filter built in the page is the native one", async (page, text) => {
  await give(page, "list", "list.csv", `id,name\n${Array.from({ length: 5000 }, (_, n) => `${n},Clé ${n / 8}\n`).join("")}`);
  await press(page, "#list-header");
  await press(page, "#list-preview tr:nth-child(3) td:nth-child(2)");
  const list = path.join(folder, "list.csv").replaceAll("'", "''");
  const kinds = ["classic", "blocked", "counting", "scalable", "ribbon", "parquet", "cuckoo", "rolling"];
  for (const options of [...kinds.map((kind) => `kind=${kind}, fpp=0.3%`), "affinity=numeric, collate=nocase, seed=7"]) {
    await page.fill("#list-options", options);
    await page.press("#list-options", "Enter");
    const expected = native(`SELECT hex(bloom_build(key, '${options}')) FROM bloom_list('${list}', 'name')`);
    assert.equal((await download(page, "#list-download:visible")).toString("hex").toUpperCase(), expected, options);
  }
  await page.fill("#list-options", "kind=missing");
  await press(page, "#list-form button");
  assert.match(await text("list-error"), /kind must be one of/);
  assert.ok(await page.locator("#list-download").isHidden());
});

pageTest("the user chooses the column and the header, and the page says what it left out", async (page, text) => {
  await give(page, "list", "sites.csv", 'domain,reason\na.example,spam\n\n,\nb.example\nc.example,"two\nlines"\n');
  assert.deepEqual([await headings(page), await text("list-hint"), await page.isVisible("#filter-key")],
    [["Column 1", "Column 2"], "Click the column that has your keys.", false]);
  await chooseColumn(page, 2);
  assert.equal(await ask(page, "reason"), "maybe");
  await press(page, "#list-header");
  assert.deepEqual([await headings(page), await ask(page, "reason"), await text("list-hint"), await text("filter-name")],
    [["domain", "reason"], "certainly not", "", "sites.csv: reason"]);
  assert.equal(await text("list-note"), "The column is empty in 1 row. In 1 row, quotes join several lines into one field.");
});

pageTest("text that is not valid gets a message, and an encoding is for one file only", async (page, text) => {
  await give(page, "list", "cities.txt", Buffer.from("K\xf6ln\n", "latin1"));
  assert.match(await text("list-error"), /^“cities\.txt” is not valid text in UTF-8\. Choose its encoding\./);
  assert.deepEqual([await headings(page), await page.isVisible("#filter-key")], [[], false]);
  await select(page, "list-encoding", WESTERN);
  assert.equal(await ask(page, "Köln"), "maybe");
  await give(page, "list", "cities.txt", "Köln\n");
  assert.deepEqual([await chosenValues(page), await ask(page, "Köln")], [["Köln"], "maybe"]);

  await give(page, "list", "unmarked.txt", Buffer.from("Bonn\n", "utf16le"));
  assert.match(await text("list-error"), /is not valid text in UTF-8/);
  await select(page, "list-encoding", "UTF-16");
  assert.equal(await ask(page, "Bonn"), "maybe");
  for (const [content, message] of [[" \n\n", /^The file has no rows/], [Buffer.alloc(200e6 + 1, "a"), /is too large for this page, which takes 200 MB/]]) {
    await give(page, "list", "refused.txt", content);
    assert.match(await text("list-error"), message);
  }
});

pageTest("a list that is chosen again is read again, in the same way", async (page) => {
  await give(page, "list", "changing.txt", "a.example|spam\nb.example|ads\n");
  await select(page, "list-separator", "Bar");
  await chooseColumn(page, 2);
  assert.equal(await ask(page, "phishing"), "certainly not");
  await give(page, "list", "changing.txt", "a.example|spam\nb.example|ads\nc.example|phishing\n");
  assert.equal(await ask(page, "phishing"), "maybe");
});

pageTest("an answer is for the key and the form that are shown", async (page, text) => {
  await give(page, "list", "fruit.txt", " apple \npear\n");
  assert.equal(await ask(page, "plum"), "certainly not");
  await page.fill("#filter-key", "pear");
  assert.equal(await text("filter-answer"), "");
  for (const key of ["apple", "pear ", " pear\u00a0"]) assert.equal(await ask(page, key), "maybe");

  await page.fill("#list-options", "collate=nocase");
  assert.deepEqual([await page.isVisible("#filter-key"), await page.isVisible("#list-download")], [false, false]);
  await press(page, "#list-form button");
  assert.equal(await ask(page, "PEAR"), "maybe");
});

pageTest("a large list shows its progress, and gives way to the next file", async (page, text) => {
  const large = Array.from({ length: 600000 }, (_, n) => `key-${n}`).join("\n");
  const steps = await progressDuring(page, "list", () => give(page, "list", "large.txt", large));
  const shares = steps.map(([, share]) => share).filter((share) => share > 0);
  assert.ok(shares.length > 9 && shares.every((share, at) => share > (shares[at - 1] ?? 0)));
  assert.match(await text("list-summary"), /^600,000 values/);
  for (const key of ["key-0", "key-49999", "key-50000", "key-599999"]) assert.equal(await ask(page, key), "maybe");

  await offer(page, "list", "large.txt", large);
  await page.getByText("Reading the rows…").waitFor();
  await give(page, "list", "small.txt", "only\n");
  await page.waitForTimeout(500);
  assert.deepEqual([await text("list-progress"), await text("list-error"), await text("filter-name")], ["", "", "small.txt"]);
  assert.match(await text("list-summary"), /^1 value,/);
});
