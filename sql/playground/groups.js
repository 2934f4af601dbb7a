// Which row groups a search has, and which of them a query read. The extension reports neither, so this
// reads the stored labels as ext/FORMAT.md gives them, and watches the SQL that the search runs.

/** @typedef {import("./database.js").Database} Database */

const CHUNK_BYTES = 4000;
const FILTER_BYTES = 256;
const LABEL_BYTES = 12;

/**
 * @param {Database} db
 * @param {string} sql A query of one blob.
 */
function readBlob(db, sql) {
  const blob = /** @type {Uint8Array} */ (db.run(sql).rows[0][0]);
  return new DataView(blob.buffer);
}

/**
 * The last rowid of each row group of `find`, which has a SUBSTRINGS column.
 * @param {Database} db
 */
export function readGroups(db) {
  /** @type {number[]} */
  const lasts = [];
  for (const range of JSON.parse(db.row("SELECT json_group_array(id ORDER BY id) FROM find_ranges;")[0])) {
    const segment = readBlob(db, `SELECT data FROM find_ranges WHERE id = ${range};`).getUint32(0, true);
    const used = readBlob(db, `SELECT data FROM find_config WHERE id = ${segment};`).getUint32(64, true);
    const start = Math.ceil(used / 8) * (8 * FILTER_BYTES + 1);
    const labels = readBlob(db, `WITH chunks(zero) AS (SELECT (1 << 62) + (${segment} << 20))
SELECT unhex(group_concat(hex(data), '' ORDER BY id = ${segment}, id)) FROM chunks, find_chunks
WHERE id = ${segment} OR id BETWEEN zero + ${Math.floor(start / CHUNK_BYTES)} AND zero + (1 << 20) - 1;`);
    for (let slot = 0; slot < used; slot++) {
      const last = Number(labels.getBigInt64((start % CHUNK_BYTES) + slot * LABEL_BYTES, true));
      if (last !== lasts.at(-1)) lasts.push(last); // the slots of a wide group have the same
    }
  }
  return lasts;
}

/**
 * The spans of rowids that the search read from its source, in order.
 * @param {string} trace What Database.trace() gave.
 */
export function spansRead(trace) {
  const statements = trace.matchAll(/^SELECT source\..*? BETWEEN (-?\d+) AND (-?\d+)/gm);
  return [...statements].map(([, first, last]) => [Number(first), Number(last)]);
}

/**
 * Whether each group has a rowid of any of these spans. Both lists are in order.
 * @param {number[]} lasts
 * @param {number[][]} spans
 */
export function touched(lasts, spans) {
  let next = 0;
  return lasts.map((last, group) => {
    while (next < spans.length && spans[next][1] <= (lasts[group - 1] ?? -Infinity)) next++;
    return next < spans.length && spans[next][0] <= last;
  });
}
