// browser.cjs FOLDER: uses the playground in headless Chromium, from disk, and leaves screenshots there.
"use strict";

const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { after, before, test } = require("node:test");
const { pathToFileURL } = require("node:url");
const { chromium } = require("playwright-core");

const folder = path.resolve(process.argv[2]);
const MARKUP = `<img src=x onerror="document.title='run'">'); DROP TABLE toy; --`;
let browser;

before(async () => {
  const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
  browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
});
after(() => browser.close());

function native(sql) {
  const load = `.load "${process.env.BLOOM_LIBRARY}" sqlite3_bloom_files_init`;
  return execFileSync("sqlite3", [":memory:", load, sql], { encoding: "utf8" }).trim();
}

// A test fails if the page throws, or asks for anything but itself.
function pageTest(name, work, options = {}) {
  test(name, async () => {
    const page = await browser.newPage({ viewport: { width: 1120, height: 800 }, ...options });
    const trouble = [];
    page.on("pageerror", (error) => trouble.push(error.message));
    page.on("request", (request) => /^(data:|blob:|file:.*\/index\.html$)/.test(request.url()) || trouble.push(request.url()));
    await page.goto(pathToFileURL(path.join(folder, "index.html")).href);
    await page.getByText(/^sqlite-bloom \d+\.\d+\.\d+ in SQLite 3\.\d+\.\d+$/).waitFor();
    await work(page, (id) => page.locator(`#${id}`).textContent());
    assert.deepEqual(trouble, []);
    await page.close();
  });
}

const positions = (page, kind) => page.locator(`.bit.${kind} small`).allTextContents();

pageTest("the first scenario, by keyboard alone", async (page, text) => {
  while ((await page.evaluate(() => document.activeElement.id)) !== "watch-next") await page.keyboard.press("Tab");
  await page.keyboard.press("Enter");
  const expected = native("SELECT DISTINCT position FROM bloom_explain(bloom_new('bits=24, hashes=3'), 'apple') ORDER BY 1");
  assert.deepEqual(await positions(page, "lit"), expected.split("\n"));
  assert.deepEqual(await positions(page, "set"), expected.split("\n"));
  assert.match(await text("watch-sql"), /bloom_add\(filter, 'apple'\)/);
  for (let step = 0; step < 5; step++) await page.keyboard.press("Enter");
  assert.deepEqual([await text("watch-place"), await text("watch-answer")], ["Step 5 of 5", "certainly not"]);
  await page.keyboard.press("Shift+Tab");
  await page.keyboard.press("Space");
  assert.equal(await text("watch-answer"), "maybe");
});

pageTest("the stories hold at any size", async (page, text) => {
  for (const [bits, hashes] of [["24", "3"], ["8", "8"], ["128", "1"], ["128", "8"]]) {
    await page.fill("#watch-bits", bits);
    await page.fill("#watch-hashes", hashes);
    for (const [scenario, steps] of [["A false positive", 2], ["Saturation", 4]]) {
      await page.getByLabel(scenario).check();
      for (let step = 0; step < steps; step++) await page.click("#watch-next");
      assert.deepEqual([await text("watch-answer"), await text("watch-error")], ["maybe: a false positive", ""]);
    }
    assert.equal((await positions(page, "set")).length, Number(bits));
  }
});

pageTest("free play, in which text stays text", async (page, text) => {
  await page.getByLabel("Free play").check();
  await page.fill("#watch-key", MARKUP);
  await page.click("#watch-check");
  assert.equal(await text("watch-answer"), "certainly not");
  await page.press("#watch-key", "Enter");
  await page.click("#watch-check");
  assert.deepEqual([await text("watch-answer"), await text("watch-sentence")], ["maybe", `All the bits of “${MARKUP}” are set.`]);
  assert.equal(await page.locator("img").count(), 0);
  await page.click("#watch-reset");
  assert.deepEqual(await positions(page, "set"), []);
});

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

pageTest("the SQL box", async (page, text) => {
  const results = [];
  for (const example of await page.locator("#query-examples button").all()) {
    await example.dblclick();
    assert.equal(await text("query-error"), "");
    results.push(await page.locator("#query-result td").allTextContents());
  }
  assert.deepEqual(results.slice(0, 4), [["12046", "1", "0"], ['["/blog","/shop"]'], ["2025-03-05"], ["1", "0"]]);
  await page.fill("#query-text", "SELECT '<b>', 9007199254740993, NULL, x'00'; -- done");
  await page.press("#query-text", "Control+Enter");
  assert.deepEqual(await page.locator("#query-result td").allTextContents(), ["<b>", "9007199254740993", "NULL", "a blob of 1 byte"]);
  await page.fill("#query-text", "SELECT bloom_test('<i>', 1)");
  await page.getByRole("button", { name: "Run" }).click();
  assert.match(await text("query-error"), /^bloom_test: not a Bloom filter: the text '<i>'/);
});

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

for (const [device, width] of [["desktop", 1120], ["phone", 360]]) {
  for (const colorScheme of ["light", "dark"]) {
    pageTest(`it fits a ${device}, ${colorScheme}`, async (page) => {
      await page.getByLabel("A false positive").check();
      await page.click("#watch-next");
      await page.click("#watch-next");
      await page.fill("#list-column", "domain");
      await page.setInputFiles("#list-file", path.join(__dirname, "../../sql/recipes/denylist.csv"));
      await page.getByText("4 entries").waitFor();
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
      await page.screenshot({ path: path.join(folder, `${device}-${colorScheme}.png`), fullPage: true });
      if (device === "desktop" && colorScheme === "light") {
        await page.screenshot({ path: path.join(folder, "screenshot.png"), fullPage: true, clip: { x: 0, y: 0, width, height: 660 } });
      }
    }, { viewport: { width, height: 800 }, colorScheme });
  }
}
