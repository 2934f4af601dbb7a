// "Inspect a filter, and ask it": a filter that was built from a list, or dropped in.
import { quote } from "./database.js";
import { attempt, byId, count, fill, make, on, percent, showFigures, withControls } from "./dom.js";
import { onFile } from "./drop.js";
import { trimmed } from "./rows.js";

/**
 * @typedef {{blob: Uint8Array, name: string}} Filter
 * @typedef {{show: (filter: Filter) => void, withdraw: (filter: Filter) => void}} FilterPanel
 */

/**
 * A list's values lose the blanks around them, and its preview draws control characters. So the key is asked in that form too.
 * @param {string} key
 */
function testSql(key) {
  const spellings = new Set([key, trimmed(key), trimmed(withControls(key))]);
  return `SELECT ${[...spellings].map((spelling) => `bloom_test(:filter, ${quote(spelling)})`).join(" OR ")};`;
}

/**
 * @param {import("./database.js").Database} db
 * @param {import("./database.js").Blobs} blobs Receives the filter, as :filter.
 * @returns {FilterPanel}
 */
export function startFilters(db, blobs) {
  const results = byId("filter-results", HTMLElement);
  /** @type {Filter | undefined} */
  let shown;

  /** @param {Filter} filter */
  function show(filter) {
    [shown, blobs[":filter"]] = [filter, filter.blob];
    fill("filter-answer");
    results.hidden = !attempt("filter", db, () => {
      const info = JSON.parse(db.row("SELECT bloom_info(:filter);", blobs)[0]);
      fill("filter-name", filter.name);
      showFigures("filter-figures", {
        Kind: info.kind,
        "Keys, about": count(info.estimated_keys),
        "Estimated rate": percent(info.estimated_fpp),
      });
    });
  }

  /** @param {Filter} filter */
  function withdraw(filter) {
    if (filter !== shown) return;
    [shown, blobs[":filter"], results.hidden] = [undefined, undefined, true];
    for (const id of ["filter-error", "filter-sql"]) fill(id);
  }

  function ask() {
    fill("filter-answer");
    attempt("filter", db, () => {
      if (!shown) return;
      const maybe = db.row(testSql(byId("filter-key", HTMLInputElement).value), blobs)[0] === "1";
      fill("filter-answer", make("span", `badge ${maybe ? "maybe" : "no"}`, maybe ? "maybe" : "certainly not"));
    });
  }

  onFile("filter", (blob, name) => show({ blob, name }));
  on("filter-form", "submit", ask);
  on("filter-key", "input", () => fill("filter-answer"));
  return { show, withdraw };
}
