// "Try it": the SQL box.
import { attempt, byId, chip, count, fill, make, on, table } from "./dom.js";
import { EXAMPLES } from "./examples.js";
import { runScript } from "./script.js";

/** @param {import("./database.js").Result} result */
function showResult(result) {
  const { rows, count: all } = result;
  const shown = rows.length < all ? `; the first ${rows.length} are shown` : "";
  const note = all === 1 ? "" : make("p", "muted", `${count(all)} rows${shown}`);
  byId("query-result", Element).append(make("div", "", table(result), note));
}

/**
 * @param {import("./database.js").Database} db
 * @param {import("./database.js").Blobs} blobs The files that the user has given.
 */
export function startQueries(db, blobs) {
  const box = byId("query-text", HTMLTextAreaElement);

  function run() {
    fill("query-result");
    const worked = attempt("query", db, () => {
      for (const result of runScript(db, box.value, blobs)) showResult(result);
    });
    const hasRows = byId("query-result", Element).hasChildNodes();
    const hasRunBefore = byId("query-error", Element).textContent?.endsWith("already exists");
    fill("query-status", worked && !hasRows ? "Done" : hasRunBefore ? "“Start again” empties the database." : "");
  }

  function startAgain() {
    db.empty();
    for (const id of ["query-result", "query-error", "query-sql"]) fill(id);
    fill("query-status", "The database is empty.");
  }

  /** @param {string} sql */
  function runExample(sql) {
    box.value = `.load build/bloom\n${sql}`;
    run();
  }

  fill("query-examples", ...Object.entries(EXAMPLES).map(([title, sql]) => chip(title, () => runExample(sql))));
  on("query-form", "submit", run);
  on("query-again", "click", startAgain);
  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run();
  });
  runExample(Object.values(EXAMPLES)[0]);
}
