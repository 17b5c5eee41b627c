// What the page keeps across a reload. Each tab and each start of vopl2rs has its own.

/** @typedef {{ store: string, time: number, marks: import("./marks.js").Marks, loops: boolean }} Kept */

/** @returns {Kept} */
export function recall() {
  const fresh = { store: "", time: 0, marks: {}, loops: false };
  try {
    return { ...fresh, ...JSON.parse(sessionStorage.getItem(location.pathname) ?? "{}") };
  } catch {
    return fresh;
  }
}

/** @param {Kept} kept */
export function remember(kept) {
  try {
    sessionStorage.setItem(location.pathname, JSON.stringify(kept));
  } catch {
    // The user has turned storage off.
  }
}
