// "Search a big table".
"use strict";

const assert = require("node:assert/strict");
const { MARKUP, give, pageTest, progressDuring, select, settle } = require("./harness.cjs");

// The figures by their labels, and the lines of each square of a kind.
async function lookFor(page, needle) {
  await page.fill("#search-needle", needle);
  await page.press("#search-needle", "Enter");
  assert.equal(await page.locator("#search-error").textContent(), "");
  return page.evaluate(() => {
    const lines = (kind) => [...document.querySelectorAll(`#search-groups ${kind}`)].map(({ title }) => title.replaceAll(",", "").match(/\d+/g).map(Number));
    const figures = [...document.querySelectorAll("#search-figures div")].map((pair) => [...pair.children].map((part) => part.textContent));
    const rows = [...document.querySelectorAll("#search-rows tbody tr")].map((row) => [...row.cells].map((cell) => cell.textContent));
    const marks = [...document.querySelectorAll("#search-rows mark")].map((mark) => mark.textContent);
    return { ...Object.fromEntries(figures), rows, marks, all: lines(".group"), read: lines(":is(.read, .hit)"), hit: lines(".hit") };
  });
}

pageTest("generated logs", async (page, text) => {
  await page.click("#search-generate");
  await settle(page, "search");
  const found = [];
  for (const needle of await page.locator("#search-needles button").allTextContents()) found.push(await lookFor(page, needle));
  assert.deepEqual(found.map((answer) => answer["Lines found"]), ["4", "1", "40", "0", "28,571"]);
  const [rare, , , absent, short] = found;
  const numbers = [40009, 80018, 120027, 160036];
  assert.deepEqual(rare.rows.map(([number]) => Number(number)), numbers);
  assert.deepEqual(rare.marks, numbers.flatMap(() => ["ECONNRESET", "Zürich"]));
  assert.deepEqual(rare.hit.map(([first, last]) => numbers.find((number) => first <= number && number <= last)), numbers);
  const [read, all] = rare["Row groups read"].split(" of ").map((figure) => Number(figure.replaceAll(",", "")));
  assert.ok(read >= rare.read.length && read < 20);
  assert.equal(await text("search-square"), `A square is ${Math.round(all / rare.all.length)} row groups:`);
  assert.ok(rare.read.length < 20 && absent.read.length < 20 && rare.all.length > 500);
  assert.deepEqual([short.read, short.all.at(-1)[1]], [rare.all, 200000]);
  assert.match(`${rare["The search"]}, ${rare["A scan"]}`, /^[\d.,]+ ms, [\d.,]+ ms$/);
  assert.ok(await page.locator("#search-short").isVisible());

  await page.fill("#search-needle", "cheese"); // with no Enter
  await page.locator("#search-short").waitFor({ state: "hidden" });
  assert.match(await text("search-sql"), /MATCH 'cheese'/);
});

pageTest("a file with several segments, a long line and mixed line ends", async (page, text) => {
  const words = (first, length) => Array.from({ length }, (_, n) => ((first + n) * 2654435761).toString(36)).join(" ");
  const lines = Array.from({ length: 60000 }, (_, n) => words(40 * n, 40));
  lines.splice(30000, 0, `${words(-50000, 50000)} far out`, "", `100%_\\ ${MARKUP}`);
  const steps = await progressDuring(page, "search", () => give(page, "search", "big.log", `${lines.join("\r\n")}\ncafé au lait`));
  assert.ok(steps.filter(([, share]) => share > 0 && share < 1).length > 3);
  assert.equal(steps.at(-1)[0], "Building the search…");
  assert.match(await text("search-summary"), /^big\.log: 60,003 lines/);
  for (const [needle, number] of [["FAR OUT", 30001], ["100%_\\ <img src=x onerror=", 30003], [" au lait", 60004], [lines[59000].slice(9, 40), 59001]]) {
    const { rows, marks, hit, all, "Row groups read": figure } = await lookFor(page, `"${needle}"`);
    const [read, groups] = figure.split(" of ").map((part) => Number(part.replaceAll(",", "")));
    assert.deepEqual([rows.map(([found]) => Number(found)), marks], [[number], [needle.toLowerCase()]]);
    assert.deepEqual(hit, all.filter(([first, last]) => first <= number && number <= last));
    assert.ok(read < groups / 4 && all.every(([first, last]) => first <= last) && all.at(-1)[1] === 60004);
  }
  assert.equal(await page.locator("img").count(), 0);
  await give(page, "search", "empty.txt", "");
  assert.equal(await text("search-error"), "The file has no lines.");
  assert.ok(await page.locator("#search-results").isHidden());
});

pageTest("a file that is chosen again is read again", async (page, text) => {
  await give(page, "search", "growing.log", "started\n");
  assert.equal((await lookFor(page, "stopped"))["Lines found"], "0");
  await give(page, "search", "growing.log", "started\nstopped\n");
  assert.deepEqual(await page.locator("#search-rows td").allTextContents(), ["2", "stopped"]);
  await page.click("#search-generate");
  await settle(page, "search");
  assert.match(await text("search-summary"), /^Generated logs: 200,000 lines/);
  await give(page, "search", "growing.log", "started\nstopped\n");
  assert.match(await text("search-summary"), /^growing\.log: 2 lines/);
});

pageTest("text in another encoding gets a message, until that is chosen", async (page, text) => {
  const log = "started\nlogin by Müller\n";
  await give(page, "search", "old.log", Buffer.from(log, "latin1"));
  assert.match(await text("search-error"), /^“old\.log” is not valid text in UTF-8\. Choose its encoding\./);
  assert.ok(await page.locator("#search-results").isHidden());
  await select(page, "search-encoding", "Western (windows-1252)");
  assert.deepEqual((await lookFor(page, "Müller")).rows, [["2", "login by Müller"]]);
  for (const content of [log, Buffer.from(`\ufeff${log}`, "utf16le")]) {
    await give(page, "search", "old.log", content);
    assert.deepEqual((await lookFor(page, "Müller")).rows, [["2", "login by Müller"]]);
  }
}, { viewport: { width: 360, height: 640 } });

pageTest("a long line shows its match, where it was cut, and then the rest", async (page) => {
  const line = (before, after) => `${"a ".repeat(before / 2)}Needle${" z".repeat(after / 2)}`;
  const lines = [line(190, 0), line(0, 190), line(5000, 5000), line(20, 20)];
  await give(page, "search", "long.log", lines.join("\n"));
  const { rows } = await lookFor(page, "needle");
  assert.deepEqual(rows.map(([, shown]) => [shown.startsWith("…"), shown.endsWith("…Whole line"), shown.endsWith("Whole line")]),
    [[true, false, true], [false, true, true], [true, true, true], [false, false, false]]);
  const right = await page.locator("#search-rows mark").evaluateAll((marks) => marks.map((mark) => mark.getBoundingClientRect().right));
  assert.deepEqual(right.map((x) => x < 360), [true, true, true, true]);
  for (let cut = 0; cut < 3; cut++) await page.getByRole("button", { name: "Whole line" }).first().click();
  assert.deepEqual(await page.locator("#search-rows td + td").allTextContents(), lines);
}, { viewport: { width: 360, height: 640 } });

pageTest("every match can be reached", async (page, text) => {
  await give(page, "search", "many.log", Array.from({ length: 80 }, (_, n) => (n % 2 ? "even" : "odd")).join("\n"));
  assert.equal((await lookFor(page, "even")).rows.length, 25);
  assert.equal(await text("search-shown"), "25 of 40 lines are shown.");
  await page.click("#search-more");
  assert.deepEqual(await page.locator("#search-rows td:first-child").allTextContents(), Array.from({ length: 40 }, (_, n) => String(2 * n + 2)));
  assert.ok(await page.locator("#search-more").isHidden());
});

pageTest("control characters are drawn, and are no marks", async (page) => {
  await give(page, "search", "crashed.log", "the last good line\n\0\0\0booted again\n\x02 booted \x03\x1b[0m\n");
  const { rows, marks } = await lookFor(page, "booted");
  assert.deepEqual([rows, marks], [[["2", "␀␀␀booted again"], ["3", "␂ booted ␃␛[0m"]], ["booted", "booted"]]);
});
