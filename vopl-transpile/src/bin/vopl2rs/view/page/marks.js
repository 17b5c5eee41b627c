// A range between two marks. They are times, so they stay where they are in another store.

import { literalOf } from "./times.js";

/** @typedef {import("./reel.js").Reel} Reel */
/** @typedef {{ from?: number, to?: number }} Marks One that is missing is the reel's start or end. */
/** @typedef {{ first: number, last: number }} Range It includes both frames. */

/**
 * A mark that would lie on the wrong side of the new one goes.
 * @param {Marks} marks
 * @param {number} from
 * @returns {Marks}
 */
export function markedIn({ to }, from) {
  return { from, to: to !== undefined && to > from ? to : undefined };
}

/**
 * @param {Marks} marks
 * @param {number} to
 * @returns {Marks}
 */
export function markedOut({ from }, to) {
  return { from: from !== undefined && from < to ? from : undefined, to };
}

/**
 * @param {Marks} marks
 * @param {Reel} reel
 * @returns {Range | undefined} `undefined` if no frame of this reel is marked.
 */
export function rangeOf({ from, to }, reel) {
  if ((from ?? to) === undefined || (from ?? 0) >= reel.store.duration) return undefined;
  const first = reel.frameAt(from ?? 0);
  // Just before the end, which belongs to the next frame.
  const last = reel.frameAt((to ?? Infinity) - 1e-5);
  return { first, last: Math.max(first, last) };
}

/**
 * @param {Range} range
 * @param {Reel} reel
 * @returns {string}
 */
export function codeOf({ first, last }, reel) {
  return `.trim(${literalOf(reel.timeOf(first))}, ${literalOf(reel.endOf(last))})`;
}
