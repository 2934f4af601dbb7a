// Opens the playground in the folder $PLAYGROUND, from disk, in headless Chromium; or in Firefox, if
// $PLAYGROUND_BROWSER is firefox.
"use strict";

const assert = require("node:assert/strict");
const { execFileSync } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { after, before, test } = require("node:test");
const { pathToFileURL } = require("node:url");
const { chromium, firefox } = require("playwright-core");

const folder = path.resolve(process.env.PLAYGROUND);
const root = path.resolve(__dirname, "../..");
const MARKUP = `<img src=x onerror="document.title='run'">'); DROP TABLE toy; --`;
const IS_FIREFOX = process.env.PLAYGROUND_BROWSER === "firefox";
let browser;

const find = (command) => execFileSync("sh", ["-c", `command -v ${command}`], { encoding: "utf8" }).trim();

// With that channel, Playwright drives a stock Firefox, and not its own build.
before(async () => {
  browser = await (IS_FIREFOX
    ? firefox.launch({ executablePath: find("firefox-esr"), channel: "moz-firefox" })
    : chromium.launch({ executablePath: find("chromium"), args: ["--disable-gpu", "--disable-quic"] }));
});
after(() => browser.close());

const read = (name) => fs.readFileSync(path.join(root, name), "utf8");

// The blank keeps the shell from taking a comment at the start for an option.
function native(sql) {
  const load = `.load "${process.env.BLOOM_LIBRARY}" sqlite3_bloom_files_init`;
  return execFileSync("sqlite3", [":memory:", load, ` ${sql}`], { encoding: "utf8", stdio: "pipe" }).trim();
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

// Waits until a panel has done its work.
const settle = (page, panel) => page.locator(`#${panel}-progress:empty`).waitFor({ state: "attached" });

// Chooses a file in a panel, and waits until the page has begun to read it.
async function offer(page, panel, name, content) {
  await page.locator(`#${panel}-error`).evaluate((element) => (element.textContent = "waiting"));
  fs.writeFileSync(path.join(folder, name), content);
  await page.setInputFiles(`#${panel}-file`, path.join(folder, name));
  await page.waitForFunction((id) => document.getElementById(id).textContent !== "waiting", `${panel}-error`);
}

// The same, until it has read it.
async function give(page, panel, name, content) {
  await offer(page, panel, name, content);
  if (panel !== "filter") await settle(page, panel);
}

// Chooses an option of a select, such as list-encoding, by its label.
async function select(page, id, label) {
  await page.selectOption(`#${id}`, { label });
  await settle(page, id.split("-")[0]);
}

async function ask(page, key) {
  await page.fill("#filter-key", key);
  await page.press("#filter-key", "Enter");
  return page.locator("#filter-answer").textContent();
}

// Each different progress that a panel shows during some work, as its text and its share.
async function progressDuring(page, panel, work) {
  await page.locator(`#${panel}-progress`).evaluate((element) => {
    window.seen = [];
    const note = () => element.checkVisibility() && element.lastChild && window.seen.push([element.textContent, element.lastChild.position]);
    new MutationObserver(note).observe(element, { childList: true });
  });
  await work();
  return page.evaluate(() => window.seen);
}

// The bytes that a link saves. Playwright does not see Firefox's downloads, so there the page reads them.
async function download(page, selector) {
  if (IS_FIREFOX) return Buffer.from(await page.locator(selector).evaluate(async ({ href }) => [...await (await fetch(href)).bytes()]));
  const [saved] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
  return fs.readFileSync(await saved.path());
}

module.exports = { MARKUP, ask, download, folder, give, native, offer, pageTest, progressDuring, read, root, select, settle };
