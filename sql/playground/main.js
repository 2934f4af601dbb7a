// Starts SQLite, and gives each panel a connection of its own.
import { Database } from "./database.js";
import { fill } from "./dom.js";
import { startFilters } from "./filter.js";
import { startLists } from "./list.js";
import { startQueries } from "./query.js";
import { startSearching } from "./search.js";
import { startSizing } from "./size.js";
import { startWatching } from "./watch.js";

/** @param {Sqlite} sqlite */
function start(sqlite) {
  /** @type {import("./database.js").Blobs} */
  const blobs = {};
  startWatching(new Database(sqlite));
  startSearching(new Database(sqlite));
  startSizing(new Database(sqlite));
  startQueries(new Database(sqlite), blobs);
  startLists(new Database(sqlite), blobs, startFilters(new Database(sqlite), blobs));
  const [bloom, engine] = new Database(sqlite).row("SELECT bloom_version(), sqlite_version()");
  fill("versions", `sqlite-bloom ${bloom} in SQLite ${engine}`);
}

createSqlite().then(start).catch((error) => fill("page-error", `SQLite could not start: ${error}`));
