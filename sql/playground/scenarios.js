// The stories of "Watch it work". Their keys are chosen by asking the real filter, so that they hold
// for any number of bits and hashes.
import { quote } from "./database.js";

/**
 * One step adds keys, or checks one. Its sentence may depend on the filter's answer.
 * @typedef {{add?: string[], check?: string, say: string, ifMaybe?: string}} Step
 * @typedef {{db: import("./database.js").Database, empty: string, bits: number, hashes: number}} Setting
 */

const FRUITS = ["apple", "pear", "plum", "fig", "cherry", "lemon", "mango", "peach", "kiwi", "lime", "date", "quince"];
const STRANGERS = ["grape", "melon", "olive", "guava", "papaya", "banana", "orange", "apricot", "coconut", "lychee"];

/**
 * @param {number} first
 * @param {number} end
 */
function fruits(first, end) {
  const name = (/** @type {number} */ n) => FRUITS[n] ?? `${FRUITS[n % FRUITS.length]} ${Math.floor(n / FRUITS.length) + 1}`;
  return Array.from({ length: end - first }, (_, index) => name(first + index));
}

/**
 * Finds a key that was not added, and for which the filter gives this answer.
 * @param {Setting} setting
 * @param {string[]} keys
 * @param {0 | 1} answer
 */
function stranger({ db, empty }, keys, answer) {
  const [found] = db.row(`WITH RECURSIVE tries(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM tries LIMIT 5000)
SELECT word FROM (SELECT value || iif(n = 1, '', ' ' || n) AS word FROM tries CROSS JOIN json_each(${quote(JSON.stringify(STRANGERS))}))
WHERE bloom_test(bloom_add(${empty}, ${keys.map(quote).join(", ")}), word) = ${answer} LIMIT 1;`);
  return found ?? STRANGERS[0];
}

/**
 * @param {Setting} setting
 * @returns {Step[]}
 */
function addAndCheck(setting) {
  const { bits, hashes } = setting;
  const absent = stranger(setting, fruits(0, 2), 0);
  return [
    { say: `A filter starts as ${bits} bits, all 0. It will never hold the keys themselves.` },
    { add: ["apple"], say: `To add “apple”, the filter hashes it to ${hashes} ${hashes > 1 ? "places" : "place"}, and sets the bits there.` },
    { add: ["pear"], say: "“pear” gets its own places. Two keys may share a bit." },
    { check: "apple", say: "To check “apple”, it looks at the same places. All are set, so the answer is “maybe”." },
    {
      check: absent,
      say: `“${absent}” has a bit that is still 0. Adding it would have set that bit, so the answer is a certain “no”.`,
      ifMaybe: `So few bits are all set already, and even “${absent}” gets a “maybe”. Try more bits.`,
    },
  ];
}

/**
 * @param {Setting} setting
 * @returns {Step[]}
 */
function falsePositive(setting) {
  const keys = fruits(0, Math.ceil((0.6 * setting.bits) / setting.hashes));
  const impostor = stranger(setting, keys, 1);
  return [
    { say: "A filter can be wrong in one direction. Start again from an empty one." },
    { add: keys, say: `After ${keys.length} ${keys.length > 1 ? "keys" : "key"}, a good part of the bits are set.` },
    { check: impostor, say: `“${impostor}” was never added, but other keys have set all its bits. This “maybe” is a false positive.` },
    { check: "apple", say: "A real key looks just the same. That is why a “maybe” needs an exact check, and a “no” does not." },
  ];
}

/**
 * @param {Setting} setting
 * @returns {Step[]}
 */
function saturation(setting) {
  const few = Math.ceil((0.4 * setting.bits) / setting.hashes);
  return [
    { say: "What if a filter gets far more keys than it has room for?" },
    { add: fruits(0, few), say: "With a few keys most bits are 0, and most absent keys get a “no”." },
    { add: fruits(few, 4 * few), say: "With four times as many, few bits are left at 0, and false positives are common." },
    { add: fruits(4 * few, 25 * few), say: "In the end the bits are all set, and more keys change nothing." },
    {
      check: "grape",
      say: "“grape” is lucky: one of its bits is still 0. Nearly every other key gets a “maybe”.",
      ifMaybe: "Now any key gets a “maybe”. No key is lost, but the filter tells nothing. So size it for your keys.",
    },
  ];
}

/** @type {Record<string, (setting: Setting) => Step[]>} */
export const SCENARIOS = { basics: addAndCheck, mistake: falsePositive, saturation };
