// Helpers for the page. They only ever set text, so nothing that a user gives becomes markup.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function byId(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return element;
}

/**
 * @param {string} id
 * @param {(Node | string)[]} content
 */
export function fill(id, ...content) {
  byId(id, Element).replaceChildren(...content);
}

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} content
 */
export function make(tag, className, ...content) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...content);
  return element;
}

/**
 * @param {string} id
 * @param {string} event
 * @param {(event: Event) => void} action
 */
export function on(id, event, action) {
  byId(id, Element).addEventListener(event, (happened) => {
    if (event === "submit") happened.preventDefault();
    action(happened);
  });
}

/**
 * Shows the SQL that a panel ran in #PANEL-sql, and any error in #PANEL-error.
 * @param {string} panel
 * @param {import("./database.js").Database} db
 * @param {unknown} [failure]
 */
export function report(panel, db, failure = "") {
  fill(`${panel}-error`, failure instanceof Error ? failure.message : String(failure));
  fill(`${panel}-sql`, db.takeLog());
}

/**
 * Does a panel's work, reports it, and returns whether it succeeded.
 * @param {string} panel
 * @param {import("./database.js").Database} db
 * @param {() => void} work
 */
export function attempt(panel, db, work) {
  let failure;
  try {
    work();
  } catch (error) {
    failure = error;
  }
  report(panel, db, failure);
  return failure === undefined;
}

/**
 * Fills a <dl> with labelled figures.
 * @param {string} id
 * @param {Record<string, string>} figures
 */
export function showFigures(id, figures) {
  fill(id, ...Object.entries(figures).map(([label, value]) => make("div", "", make("dt", "", label), make("dd", "", value))));
}

/**
 * A small button, for a choice among several.
 * @param {string} label
 * @param {() => void} action
 */
export function chip(label, action) {
  const button = make("button", "chip", label);
  button.addEventListener("click", action);
  return button;
}

/**
 * Turns control characters, which a browser does not draw, into their symbols, such as ␀.
 * @param {string} text
 */
export function visible(text) {
  return text.replace(/[^\t\n -\u{10ffff}]/gu, (control) => String.fromCharCode(0x2400 + control.charCodeAt(0)));
}

/**
 * Turns those symbols back.
 * @param {string} text
 */
export function withControls(text) {
  return text.replace(/[␀-␟]/g, (symbol) => String.fromCharCode(symbol.charCodeAt(0) - 0x2400));
}

/** @param {import("./database.js").Value} value */
function cell(value) {
  if (typeof value === "string") return make("td", "", visible(value));
  return make("td", "muted", value ? `a blob of ${bytes(value.length)}` : "NULL");
}

/** @param {{columns: (Node | string)[], rows: import("./database.js").Value[][]}} content */
export function table({ columns, rows }) {
  const head = make("thead", "", make("tr", "", ...columns.map((name) => make("th", "", name))));
  return make("table", "", head, make("tbody", "", ...rows.map((row) => make("tr", "", ...row.map(cell)))));
}

/** @param {number | string} number */
export function count(number) {
  return Number(number).toLocaleString("en", { maximumSignificantDigits: 15 });
}

/**
 * Such as "1 row" or "2,000 rows".
 * @param {number} number
 * @param {string} noun
 */
export function several(number, noun) {
  return `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
}

/** @param {number | string} rate */
export function percent(rate) {
  const value = 100 * Number(rate);
  return `${value > 0 && value < 5e-5 ? value.toExponential(1) : Number(value.toPrecision(3))} %`;
}

/** @param {number | string} number */
export function bytes(number) {
  const units = [Number(number) === 1 ? "byte" : "bytes", "KB", "MB", "GB", "TB", "PB"];
  const power = Math.min(Math.floor(Math.log10(Math.max(Number(number), 1)) / 3), units.length - 1);
  return `${Number((Number(number) / 1000 ** power).toPrecision(3))} ${units[power]}`;
}
