"use strict";

const path = require("node:path");

/** @type {Record<string, string>} */
const SUFFIXES = { darwin: ".dylib", win32: ".dll" };

/** @returns {string} */
function getLoadablePath() {
  return path.join(__dirname, "bloom" + (SUFFIXES[process.platform] ?? ".so"));
}

/**
 * @param {{loadExtension(path: string, entryPoint?: string): unknown}} db
 * @param {{files?: boolean}} [options]
 */
function load(db, { files = false } = {}) {
  if (typeof db?.loadExtension !== "function") {
    throw new TypeError("expected a database that has loadExtension(), such as better-sqlite3's");
  }
  db.loadExtension(getLoadablePath(), ...(files ? ["sqlite3_bloom_files_init"] : []));
}

module.exports = { getLoadablePath, load };
