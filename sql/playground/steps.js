// Long work, done a step at a time, so that the page can show its progress and be used meanwhile.
import { fill, make, report } from "./dom.js";

/** @typedef {{doing: string, share?: number}} Progress What comes next, and how much of that is done, if that is known. */
/** @typedef {Generator<Progress, void>} Steps */

/** Time for the browser to draw once. */
const FRAME_MS = 20;

/** The latest work of each panel. @type {Map<string, Steps>} */
const latest = new Map();

/**
 * Abandons a panel's work, if it has any.
 * @param {string} panel
 */
export function stop(panel) {
  latest.delete(panel);
  fill(`${panel}-progress`);
}

/**
 * Like attempt(), with the progress in #PANEL-progress. It abandons the panel's earlier work.
 * @param {string} panel
 * @param {import("./database.js").Database} db
 * @param {Steps} steps
 */
export async function attemptInSteps(panel, db, steps) {
  let failure;
  latest.set(panel, steps);
  db.takeLog();
  report(panel, db);
  try {
    for (const { doing, share } of steps) {
      const bar = make("progress", "");
      if (share !== undefined) bar.setAttribute("value", String(share));
      fill(`${panel}-progress`, `${doing}…`, bar);
      await new Promise((resume) => setTimeout(resume, FRAME_MS));
      if (latest.get(panel) !== steps) return;
    }
  } catch (error) {
    failure = error;
  }
  stop(panel);
  report(panel, db, failure);
}
