// "Watch it work": a tiny filter, with its bits drawn.
import { quote } from "./database.js";
import { attempt, byId, fill, make, on, percent, showFigures } from "./dom.js";
import { SCENARIOS } from "./scenarios.js";

/** @typedef {import("./database.js").Database} Database */
/** @typedef {import("./scenarios.js").Step} Step */

const MOST_ARGUMENTS = 100;

/** SQL for an empty filter of the size that the sliders give. */
function readSetting() {
  const [bits, hashes] = ["bits", "hashes"].map((name) => byId(`watch-${name}`, HTMLInputElement).valueAsNumber);
  fill("watch-bits-value", String(bits));
  fill("watch-hashes-value", String(hashes));
  return { bits, hashes, empty: `bloom_new('bits=${bits}, hashes=${hashes}')` };
}

/**
 * @param {string} picture What bloom_draw gave: # for a set bit, and . for a clear one.
 * @param {Set<number>} lit
 */
function drawBits(picture, lit) {
  const marks = [...picture.replace(/[^#.]/g, "")];
  fill("watch-grid", ...marks.map((mark, position) => {
    const classes = `bit${mark === "#" ? " set" : ""}${lit.has(position) ? " lit" : ""}`;
    return make("span", classes, make("small", "", String(position)), mark === "#" ? "1" : "0");
  }));
  const set = marks.flatMap((mark, position) => (mark === "#" ? [position] : []));
  byId("watch-grid", Element).ariaLabel = `Bits set: ${set.join(", ") || "none"}. The key's bits: ${[...lit].join(", ") || "none"}.`;
}

/**
 * Builds the filter as it is after these steps, and shows the last of them.
 * @param {Database} db
 * @param {Step[]} steps
 */
function show(db, steps) {
  const last = steps[steps.length - 1];
  const keys = new Set(steps.flatMap((step) => step.add ?? []));
  db.run(`REPLACE INTO toy(rowid, filter) VALUES (1, ${readSetting().empty});`);
  for (const { add = [] } of steps) {
    for (let first = 0; first < add.length; first += MOST_ARGUMENTS) {
      db.run(`UPDATE toy SET filter = bloom_add(filter, ${add.slice(first, first + MOST_ARGUMENTS).map(quote).join(", ")});`);
    }
  }
  const key = last.check ?? (last.add?.length === 1 ? last.add[0] : undefined);
  const probes = key === undefined ? [] : db.run(`SELECT position FROM toy, bloom_explain(filter, ${quote(key)});`).rows;
  const maybe = last.check !== undefined && db.row(`SELECT bloom_test(filter, ${quote(last.check)}) FROM toy;`)[0] === "1";
  const [picture, json] = db.row("SELECT bloom_draw(filter), bloom_info(filter) FROM toy;");
  const info = JSON.parse(json);

  drawBits(picture, new Set(probes.map(([position]) => Number(position))));
  fill("watch-sentence", (maybe && last.ifMaybe) || last.say);
  const verdict = !maybe ? "certainly not" : keys.has(last.check ?? "") ? "maybe" : "maybe: a false positive";
  fill("watch-answer", last.check === undefined ? "" : make("span", `badge ${maybe ? "maybe" : "no"}`, verdict));
  showFigures("watch-figures", {
    Keys: String(keys.size),
    "Bits set": `${info.bits_set} of ${info.bits}`,
    "Estimated rate": percent(info.estimated_fpp),
  });
}

/** @param {Database} db */
export function startWatching(db) {
  /** @type {Step[]} */
  let steps = [];
  let at = 0;
  const scenario = () => SCENARIOS[new FormData(byId("watch-scenario", HTMLFormElement)).get("scenario")?.toString() ?? ""];

  /** @param {number} step */
  function goTo(step) {
    at = Math.max(0, Math.min(step, steps.length - 1));
    attempt("watch", db, () => show(db, steps.slice(0, at + 1)));
    fill("watch-place", `Step ${at + 1} of ${steps.length}`);
    // Not `disabled`, which would take the keyboard's focus away.
    byId("watch-back", Element).ariaDisabled = String(at === 0);
    byId("watch-next", Element).ariaDisabled = String(at === steps.length - 1);
  }

  function restart() {
    steps = scenario()?.({ db, ...readSetting() }) ?? [{ say: "Add some keys of your own, and check others." }];
    db.takeLog();
    byId("watch-stepper", HTMLElement).hidden = !scenario();
    byId("watch-free", HTMLElement).hidden = Boolean(scenario());
    goTo(0);
  }

  function resize() {
    const step = at;
    if (scenario()) restart();
    goTo(step);
  }

  /** @param {boolean} adds */
  function play(adds) {
    const input = byId("watch-key", HTMLInputElement);
    const key = input.value.trim(); // a phone adds a blank after a word that it completes
    steps = steps.filter((step) => step.check === undefined);
    steps.push(adds ? { add: [key], say: `Added “${key}”.` }
                    : { check: key, say: `A bit of “${key}” is 0.`, ifMaybe: `All the bits of “${key}” are set.` });
    goTo(steps.length - 1);
    input.select();
  }

  db.run("CREATE TABLE toy(filter);");
  on("watch-scenario", "change", restart);
  on("watch-bits", "input", resize);
  on("watch-hashes", "input", resize);
  on("watch-back", "click", () => goTo(at - 1));
  on("watch-next", "click", () => goTo(at + 1));
  on("watch-free", "submit", (event) => play(/** @type {SubmitEvent} */ (event).submitter?.id !== "watch-check"));
  on("watch-key", "input", () => fill("watch-answer"));
  on("watch-reset", "click", restart);
  restart();
}
