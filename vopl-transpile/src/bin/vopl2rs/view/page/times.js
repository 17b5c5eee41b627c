// Times as people read and type them.

/**
 * As in `1:05.5`.
 * @param {number} seconds
 * @param {number} decimals
 * @returns {string}
 */
export function clockText(seconds, decimals) {
  const rounded = Number(seconds.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals > 0 ? 3 + decimals : 2, "0");
  const minutes = Math.floor(rounded / 60);
  if (minutes < 60) return `${minutes}:${rest}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

/**
 * As a script writes it. It is rounded up, so that a frame's start lies within that frame.
 * @param {number} seconds
 * @returns {string}
 */
export function literalOf(seconds) {
  return `${Math.max(0, Math.ceil(1000 * seconds - 1e-6)) / 1000}s`;
}

/**
 * Reads `83`, `1.5s`, `250ms`, `1:23` or `00:01:23,500`, with or without quotes.
 * @param {string} text
 * @returns {number | undefined}
 */
export function secondsIn(text) {
  const found = /^["\s]*((?:\d+:){0,2})(\d+(?:[.,]\d*)?|[.,]\d+)\s*(ms|s)?["\s]*$/i.exec(text);
  if (!found) return undefined;
  const [, clock, last, unit] = found;
  if (clock && unit) return undefined;
  const parts = `${clock}${last.replace(",", ".")}`.split(":").map(Number);
  const seconds = parts.reduce((total, part) => 60 * total + part);
  return unit?.toLowerCase() === "ms" ? seconds / 1000 : seconds;
}
