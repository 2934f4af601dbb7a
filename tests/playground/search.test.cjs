// "Search a big table".
"use strict";

const assert = require("node:assert/strict");
const { MARKUP, give, pageTest } = require("./harness.cjs");

// The figures by their labels, and the lines of each square of a kind.
async function lookFor(page, needle) {
  await page.fill("#search-needle", needle);
  await page.press("#search-needle", "Enter");
  assert.equal(await page.locator("#search-error").textContent(), "");
  return page.evaluate(() => {
    const lines = (kind) => [...document.querySelectorAll(`#search-groups ${kind}`)].map(({ title }) => title.replaceAll(",", "").match(/\d+/g).map(Number));
    const figures = [...document.querySelectorAll("#search-figures div")].map((pair) => [...pair.children].map((part) => part.textContent));
    const rows = [...document.querySelectorAll("#search-rows tbody tr")].map((row) => [...row.cells].map((cell) => cell.textContent));
    return { ...Object.fromEntries(figures), rows, all: lines(".group"), read: lines(":is(.read, .hit)"), hit: lines(".hit") };
  });
}

pageTest("generated logs", async (page, text) => {
  await page.click("#search-generate");
  const found = [];
  for (const needle of await page.locator("#search-needles button").allTextContents()) found.push(await lookFor(page, needle));
  assert.deepEqual(found.map((answer) => answer["Lines found"]), ["4", "1", "40", "0", "28,571"]);
  const [rare, , , absent, short] = found;
  const numbers = [40009, 80018, 120027, 160036];
  assert.deepEqual(rare.rows.map(([number]) => Number(number)), numbers);
  assert.deepEqual(rare.hit.map(([first, last]) => numbers.find((number) => first <= number && number <= last)), numbers);
  assert.equal(rare["Row groups read"], `${rare.read.length} of ${rare.all.length}`);
  assert.ok(rare.read.length < 20 && absent.read.length < 20 && rare.all.length > 500);
  assert.deepEqual([short.read, short.all.at(-1)[1]], [rare.all, 200000]);
  assert.match(`${rare["The search"]}, ${rare["A scan"]}`, /^[\d.,]+ ms, [\d.,]+ ms$/);
  assert.ok(await page.locator("#search-short").isVisible());

  await page.fill("#search-needle", "cheese"); // with no Enter
  await page.locator("#search-short").waitFor({ state: "hidden" });
  assert.match(await text("search-sql"), /MATCH 'cheese'/);
});

pageTest("a file with several segments, a long line and odd bytes", async (page, text) => {
  const words = (first, length) => Array.from({ length }, (_, n) => ((first + n) * 2654435761).toString(36)).join(" ");
  const lines = Array.from({ length: 60000 }, (_, n) => words(40 * n, 40));
  lines.splice(30000, 0, `${words(-50000, 50000)} far out`, "", `100%_\\ ${MARKUP}`);
  await give(page, "search", "big.log", Buffer.concat([Buffer.from(lines.join("\r\n")), Buffer.from("\ncaf\xe9 au lait", "latin1")]));
  assert.match(await text("search-summary"), /^60,003 lines/);
  for (const [needle, number] of [["FAR OUT", 30001], [`%_\\ ${MARKUP}`, 30003], [" au lait", 60004], [lines[59000].slice(9, 40), 59001]]) {
    const { rows, hit, read, all } = await lookFor(page, needle);
    assert.deepEqual(rows.map(([found, line]) => [Number(found), line.includes(needle) || line.endsWith("far out")]), [[number, true]]);
    assert.deepEqual(hit, all.filter(([first, last]) => first <= number && number <= last));
    assert.ok(read.length < all.length / 4 && all.every(([first, last]) => first <= last) && all.at(-1)[1] === 60004);
  }
  assert.equal(await page.locator("img").count(), 0);
  await give(page, "search", "empty.txt", "");
  assert.equal(await text("search-error"), "The file has no lines.");
  assert.ok(await page.locator("#search-results").isHidden());
});
