// Runs a script that was written for the sqlite3 shell, as the manual's examples are.

/** @typedef {import("./database.js").Database} Database */

/** The shell's commands that make no difference here. */
const SETTINGS = [".bail", ".headers", ".mode", ".timeout", ".timer"];

/**
 * Cuts a script into runs of SQL and the shell's commands. A line within a statement is no command.
 * @param {Database} db
 * @param {string} script
 * @returns {Generator<{sql: string, command?: string}>} Each command, and the SQL before it.
 */
function* split(db, script) {
  let sql = "";
  for (const line of script.split("\n")) {
    const command = line.match(/^\s*(\.\S*)/)?.[1];
    if (command && db.isComplete(sql)) {
      yield { sql, command };
      sql = "";
    } else {
      sql += `${line}\n`;
    }
  }
  yield { sql };
}

/**
 * Yields each query's result. Every page of the manual begins with `.load` in a new shell, so that
 * command starts an empty database.
 * @param {Database} db
 * @param {string} script
 * @param {import("./database.js").Blobs} blobs
 */
export function* runScript(db, script, blobs) {
  const parts = [...split(db, script)];
  const refused = parts.find(({ command }) => command && command !== ".load" && !SETTINGS.includes(command));
  if (refused) throw new Error(`${refused.command} is a command of the sqlite3 shell. This page runs only SQL and .load.`);
  for (const { sql, command } of parts) {
    yield* db.results(sql, blobs);
    if (command === ".load") db.empty();
  }
}
