// Reads amounts as people type them, such as 1M keys, 10 megabytes or a rate of 0,1 %.

/** @type {Record<string, number>} */
const MULTIPLES = { "": 1, k: 1e3, m: 1e6, g: 1e9, t: 1e12, thousand: 1e3, million: 1e6, billion: 1e9, trillion: 1e12 };

/** What may follow the number, by the name of the option. @type {Record<string, Record<string, number>>} */
const UNITS = {
  capacity: { ...MULTIPLES, b: 1e9, bn: 1e9 },
  bytes: {
    ...MULTIPLES, kilo: 1e3, mega: 1e6, giga: 1e9, tera: 1e12,
    ki: 2 ** 10, mi: 2 ** 20, gi: 2 ** 30, ti: 2 ** 40, kibi: 2 ** 10, mebi: 2 ** 20, gibi: 2 ** 30, tebi: 2 ** 40,
  },
};

/** The name of what is counted, and a plural's s, may come last. @type {Record<string, RegExp>} */
const ENDINGS = { capacity: /(key)?s?$/, bytes: /(byte|b)?s?$/, fpp: /(%|percent)$/ };

/** The page counts in doubles, which hold whole numbers exactly up to here. */
const MOST = 1e15;

/** @type {Record<string, string>} */
const ADVICE = {
  capacity: "Keys must be a whole number from 1 to 1,000 trillion, such as 50,000 or 2.5M.",
  bytes: "The size must be from 1 byte to 1,000 TB, such as 4096 or 2.5 MB.",
  fpp: "False positives must be above 0 and below 100 %, such as 1 or 0.01.",
};

/**
 * Takes either a point or a comma for the decimal mark, and gives NaN for anything that is no number.
 * @param {string} text
 */
function readDecimal(text) {
  return /^(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/.test(text) ? Number(text.replace(",", ".")) : NaN;
}

/**
 * A comma before three digits marks thousands, unless it follows a lone 0. So does a point, where it
 * cannot be a decimal mark: there are several, or there is no unit and so no use for a fraction.
 * @param {string} text
 * @param {boolean} hasUnit
 */
function withoutThousands(text, hasUnit) {
  if (/^[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d+)?$/.test(text)) return text.replaceAll(",", "");
  const points = hasUnit ? /^[1-9]\d{0,2}(\.\d{3}){2,}$/ : /^[1-9]\d{0,2}(\.\d{3})+$/;
  return points.test(text) ? text.replaceAll(".", "") : text;
}

/**
 * Gives the value of an option of bloom_params, or throws an error in the words of the form.
 * @param {string} option
 * @param {string} typed
 */
export function readAmount(option, typed) {
  const text = typed.replace(/[\s_]/g, "").toLowerCase().replace(ENDINGS[option], "");
  if (option === "fpp") {
    const rate = readDecimal(text);
    if (rate > 0 && rate < 100) return `${rate}%`;
    throw new Error(ADVICE.fpp);
  }
  const unit = text.match(/[a-z]*$/)?.[0] ?? "";
  const factor = Object.hasOwn(UNITS[option], unit) ? UNITS[option][unit] : NaN;
  const number = readDecimal(withoutThousands(text.slice(0, text.length - unit.length), factor > 1));
  const amount = factor > 1 ? Math.round(number * factor) : number * factor;
  if (Number.isInteger(amount) && amount >= 1 && amount <= MOST) return String(amount);
  throw new Error(ADVICE[option]);
}
