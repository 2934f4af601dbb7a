// The lines that a search found, a page at a time, with their matches marked.
import { quote } from "./database.js";
import { byId, chip, count, fill, make, table, visible } from "./dom.js";

/** @typedef {import("./database.js").Database} Database */

const PAGE_LINES = 25;
const WIDTH = 160;

/**
 * SQL for a line with char(2) before each match and char(3) after it. The line's own become their symbols.
 * @param {string} typed
 * @param {number | "NULL"} width
 */
function highlight(typed, width) {
  return `bloom_highlight(${quote(typed)}, replace(replace(line, char(2), '␂'), char(3), '␃'), char(2), char(3), ${width})`;
}

/** @param {string} marked What highlight() gave. */
function withMarks(marked) {
  const parts = marked.replaceAll("\x03", "\x02").split("\x02").map(visible);
  return parts.map((part, index) => (index % 2 ? make("mark", "", part) : part));
}

/**
 * A line that was cut gets a button, which shows the rest.
 * @param {Database} db
 * @param {string} typed
 * @param {string[]} found Its number and its marked text.
 */
function drawLine(db, typed, [id, marked]) {
  const cell = make("td", "", ...withMarks(marked));
  function showWhole() {
    const [whole] = db.quietly(() => db.row(`SELECT ${highlight(typed, "NULL")} FROM lines WHERE id = ${id};`));
    cell.replaceChildren(...withMarks(whole));
  }
  if (marked.startsWith("…") || marked.endsWith("…")) cell.append(chip("Whole line", showWhole));
  return make("tr", "", make("td", "", id), cell);
}

/**
 * @param {Database} db
 * @param {string} typed
 * @param {number[]} ids The numbers of all the lines that were found, in order.
 */
export function showLines(db, typed, ids) {
  const lines = table({ columns: ["number", "text"], rows: [] });
  const more = byId("search-more", HTMLButtonElement);
  let shown = 0;

  function addPage() {
    const { rows } = db.run(`SELECT id, ${highlight(typed, WIDTH)}
FROM find WHERE find MATCH ${quote(typed)} AND id > ${ids[shown - 1] ?? 0} ORDER BY id LIMIT ${PAGE_LINES};`);
    const drawn = rows.map((row) => drawLine(db, typed, row.map(String)));
    lines.querySelector("tbody")?.append(...drawn);
    shown += rows.length;
    more.hidden = shown === ids.length;
    fill("search-shown", more.hidden ? "" : `${count(shown)} of ${count(ids.length)} lines are shown.`);
    return drawn[0];
  }

  addPage();
  fill("search-rows", ...(ids.length > 0 ? [lines] : []));
  byId("search-rows", Element).scrollTop = 0;
  more.onclick = () => db.quietly(addPage).scrollIntoView({ block: "nearest" });
}
