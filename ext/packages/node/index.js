"use strict";

const fs = require("node:fs");
const path = require("node:path");

/** @type {Record<string, string>} */
const SUFFIXES = { darwin: ".dylib", win32: ".dll" };

/**
 * A machine may have both glibc and musl. What counts is the one that this process has loaded.
 * @returns {boolean}
 */
function usesMusl() {
  try {
    return process.platform === "linux" && fs.readFileSync("/proc/self/maps", "latin1").includes("/ld-musl-");
  } catch {
    return false;
  }
}

const PLATFORM = `${process.platform}-${process.arch}${usesMusl() ? "-musl" : ""}`;

/**
 * Some drivers take no entry point, and libsql aborts if it is given one. So for `files` there is a
 * second copy of the library, whose name makes SQLite choose the other entry point.
 * @param {{files?: boolean}} [options]
 * @returns {string}
 */
function getLoadablePath({ files = false } = {}) {
  const libraries = path.join(__dirname, "lib");
  const suffix = SUFFIXES[process.platform] ?? ".so";
  const file = path.join(libraries, PLATFORM, (files ? "bloom-files" : "bloom") + suffix);
  if (!fs.existsSync(file)) {
    throw new Error(
      `sqlite-bloom has no library for ${PLATFORM}, only for ${fs.readdirSync(libraries).join(", ")}. ` +
        `To build one, run \`make\` in its source. Then copy build/bloom${suffix} to ${file}, ` +
        "or give its path to your database's loadExtension().",
    );
  }
  return file;
}

/**
 * @param {{loadExtension(path: string): unknown}} db
 * @param {{files?: boolean}} [options]
 */
function load(db, options) {
  if (typeof db?.loadExtension !== "function") {
    throw new TypeError("expected a database that has loadExtension(), such as better-sqlite3's");
  }
  db.loadExtension(getLoadablePath(options));
}

module.exports = { getLoadablePath, load };
