// "Watch it work".
"use strict";

const assert = require("node:assert/strict");
const { MARKUP, native, pageTest } = require("./harness.cjs");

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
  await page.fill("#watch-key", `${MARKUP} `);
  assert.equal(await text("watch-answer"), "");
  await page.click("#watch-check");
  assert.equal(await text("watch-answer"), "maybe");
  await page.click("#watch-reset");
  assert.deepEqual(await positions(page, "set"), []);
});
