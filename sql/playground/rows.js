// Splits text into rows and fields. The preview and the filter both get their values from here, so they cannot differ.

/** @typedef {{fields: string[], share: number}} Row `share` is how much of the text has been read, up to 1. */

/**
 * Every line, as a row of one field.
 * @param {string} text
 * @returns {Generator<Row>}
 */
export function* linesOf(text) {
  const line = /([^\r\n]*)\r?\n?/y;
  for (let match; line.lastIndex < text.length && (match = line.exec(text));) {
    yield { fields: [match[1]], share: line.lastIndex / text.length };
  }
}

/**
 * Every row, as in CSV. Quotes count only if they enclose a whole field, and are otherwise text.
 * @param {string} text
 * @param {string} separators Any of these characters ends a field.
 * @returns {Generator<Row>}
 */
function* delimitedRows(text, separators) {
  const blanks = separators === "\t" ? " *" : "[ \t]*";
  const [quoted, plain] = [`"([^"]*(?:""[^"]*)*)"${blanks}`, `([^${separators}\r\n]*)`];
  const field = new RegExp(`${blanks}(?:${quoted}|${plain})(?:([${separators}])|\r\n?|\n|$)`, "y");
  let fields = [];
  for (let match; (field.lastIndex < text.length || fields.length > 0) && (match = field.exec(text));) {
    fields.push(match[2] ?? match[1].replaceAll('""', '"'));
    if (match[3]) continue;
    yield { fields, share: field.lastIndex / text.length };
    fields = [];
  }
}

/**
 * A value without the blanks around it. Unlike trim(), this knows the zero-width space too.
 * @param {string} [value]
 */
export function trimmed(value = "") {
  return value.match(/[^\s\u200b](?:.*[^\s\u200b])?/s)?.[0] ?? "";
}

/**
 * The rows that are not blank.
 * @param {string} text
 * @param {string} separators With none, each line is one field.
 */
export function* rowsOf(text, separators) {
  for (const row of separators ? delimitedRows(text, separators) : linesOf(text)) {
    if (row.fields.some((field) => trimmed(field))) yield row;
  }
}
