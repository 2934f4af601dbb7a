// The whole page, on several screens. It leaves screenshots beside the page.
"use strict";

const assert = require("node:assert/strict");
const path = require("node:path");
const { folder, pageTest, read, root } = require("./harness.cjs");

// Each fault is an input's id, and what is wrong with it.
function faultsOfInputs() {
  const pen = document.createElement("canvas").getContext("2d");
  return [...document.querySelectorAll("input:not([type])")].filter((input) => input.offsetParent).flatMap((input) => {
    const style = getComputedStyle(input);
    const top = (element) => Math.round(element.getBoundingClientRect().top);
    const others = [...(input.closest(".fields")?.querySelectorAll("input") ?? [])];
    pen.font = style.font;
    if (pen.measureText(input.placeholder).width > input.offsetWidth - 2 * (parseFloat(style.paddingLeft) + 1)) return `${input.id} is cut off`;
    return others.some((other) => top(other) !== top(input) && Math.abs(top(other) - top(input)) < input.offsetHeight) ? `${input.id} is out of line` : [];
  });
}

for (const [device, width, height] of [["desktop", 1120, 800], ["phone", 360, 640], ["wide-phone", 390, 664]]) {
  for (const colorScheme of device === "wide-phone" ? ["light"] : ["light", "dark"]) {
    pageTest(`it fits a ${device}, ${colorScheme}`, async (page) => {
      for (let step = 0; step < 5; step++) {
        const next = await page.locator("#watch-next").boundingBox();
        assert.ok(next.y + next.height <= height, `Next is below the screen at step ${step + 1}`);
        await page.dispatchEvent("#watch-next", "click");
      }
      await page.getByLabel("A false positive").check(); // its answer is the widest
      await page.click("#watch-next");
      await page.click("#watch-next");
      await page.click("#search-generate");
      await page.getByRole("button", { name: "user=4242 gave" }).click();
      await page.setInputFiles("#list-file", path.join(root, "sql/recipes/denylist.csv"));
      await page.check("#list-header");
      await page.getByRole("button", { name: "domain" }).click();
      await page.getByText("4 values").waitFor();
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth - document.documentElement.clientWidth), 0);
      assert.deepEqual(await page.evaluate(faultsOfInputs), []);
      await page.screenshot({ path: path.join(folder, `${device}-${colorScheme}.png`), fullPage: true });
      if (device === "desktop" && colorScheme === "light") await page.locator("#search .card").screenshot({ path: path.join(folder, "screenshot.png") });
    }, { viewport: { width, height }, colorScheme });
  }
}

pageTest("a phone leaves what is typed as it is", async (page) => {
  const settings = await page.locator("input:not([type]), textarea").evaluateAll((fields) =>
    fields.map((field) => ["autocapitalize", "autocorrect", "spellcheck"].map((name) => field.getAttribute(name)).join()));
  assert.deepEqual([...new Set(settings)], ["off,off,false"]);
});

pageTest("it installs as the manual does", async (page) => {
  const manual = read("README.md") + read("ext/packages/README.md");
  const lines = (await page.locator("#install :is(pre, code)").allTextContents()).flatMap((text) => text.split("\n"));
  assert.deepEqual([lines.length, lines.filter((line) => !manual.includes(line))], [8, []]);
});
