// Reads amounts as people type them, such as 1M keys or 2 GB.

/** @type {Record<string, number>} */
const PREFIXES = { k: 1e3, m: 1e6, g: 1e9, t: 1e12 };

/** What may follow the number, by the name of the option. @type {Record<string, Record<string, number>>} */
const UNITS = {
  capacity: { ...PREFIXES, b: 1e9, bn: 1e9, thousand: 1e3, million: 1e6, billion: 1e9, trillion: 1e12 },
  bytes: { ...PREFIXES, b: 1, bytes: 1, kb: 1e3, mb: 1e6, gb: 1e9, tb: 1e12, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30, tib: 2 ** 40 },
};

/**
 * Gives the value of an option. What it does not know it leaves for bloom_params to read, or to refuse.
 * @param {string} option
 * @param {string} typed
 */
export function readAmount(option, typed) {
  const text = typed.replace(/,(?=\d{3})|\s/g, "");
  if (option === "fpp") return text.replace(/%?$/, "%");
  const [, number, unit = ""] = text.toLowerCase().match(/^(\d+\.?\d*|\.\d+)([a-z]+)$/) ?? [];
  return Object.hasOwn(UNITS[option], unit) ? String(Math.round(Number(number) * UNITS[option][unit])) : text;
}
