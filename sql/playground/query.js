// "Try it": the SQL box.
import { attempt, byId, bytes, count, fill, make, on } from "./dom.js";
import { EXAMPLES } from "./examples.js";

/** @param {import("./database.js").Value} value */
function cell(value) {
  if (typeof value === "string") return make("td", "", value);
  return make("td", "muted", value ? `a blob of ${bytes(value.length)}` : "NULL");
}

/** @param {import("./database.js").Result} result */
function showResult({ columns, rows, count: all }) {
  const head = make("thead", "", make("tr", "", ...columns.map((name) => make("th", "", name))));
  const body = make("tbody", "", ...rows.map((row) => make("tr", "", ...row.map(cell))));
  const shown = rows.length < all ? `; the first ${rows.length} are shown` : "";
  if (columns.length > 0) fill("query-result", make("table", "", head, body));
  fill("query-status", columns.length > 0 ? `${count(all)} ${all === 1 ? "row" : "rows"}${shown}` : "Done");
}

/**
 * @param {import("./database.js").Database} db
 * @param {import("./database.js").Blobs} blobs The files that the user has given.
 */
export function startQueries(db, blobs) {
  const box = byId("query-text", HTMLTextAreaElement);

  function run() {
    fill("query-result");
    fill("query-status");
    attempt("query", db, () => showResult(db.run(box.value, blobs)));
  }

  /** @param {string} sql */
  function runExample(sql) {
    box.value = sql;
    run();
  }

  fill("query-examples", ...Object.entries(EXAMPLES).map(([title, sql]) => {
    const button = make("button", "chip", title);
    button.addEventListener("click", () => runExample(sql));
    return button;
  }));
  on("query-form", "submit", run);
  box.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) run();
  });
  runExample(Object.values(EXAMPLES)[0]);
}
