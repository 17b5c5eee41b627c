// Questions to vopl2rs. Their addresses are relative, so each carries the page's token.

/**
 * @typedef {object} Store
 * @property {string} name
 * @property {boolean} hasPicture A sound has steps in place of frames.
 * @property {number} width
 * @property {number} height
 * @property {number} pixelAspect
 * @property {string} format
 * @property {number} frames
 * @property {number} duration
 * @property {number} frameLength The mean.
 * @property {number[]} starts Empty if all frames last equally long.
 * @property {number[]} cuts
 * @property {number} soundRate 0 without sound.
 * @property {boolean} hasSource
 */

/**
 * @typedef {object} State
 * @property {number} version Grows with each change.
 * @property {string} name
 * @property {boolean} isBusy
 * @property {string | null} error
 * @property {string[]} warnings
 * @property {string[]} printed The last lines.
 * @property {number} lineCount Of all that were printed.
 * @property {number} run The number of the last that has reached its end.
 * @property {Store[]} stores From that run.
 */

/** @typedef {{ pixels: ImageData, aspect: number }} Picture */
/** @typedef {Record<string, number | number[]>} Query */

/** The question was about a run, or a store, that the page is about to leave. */
export class Outdated extends Error {}

/**
 * @param {string} name
 * @param {Query} query
 * @param {AbortSignal} [signal]
 * @returns {Promise<Response>}
 */
export async function ask(name, query, signal) {
  const pairs = Object.entries(query).map(([key, value]) => `${key}=${value}`);
  const response = await fetch(`${name}?${pairs.join("&")}`, { signal });
  if (response.ok) return response;
  const text = await response.text();
  throw response.status === 410 ? new Outdated(text) : new Error(text);
}

/**
 * @param {number} version
 * @returns {Promise<State>}
 */
export async function stateAfter(version) {
  return (await ask("state", { after: version })).json();
}

/**
 * @param {Response} response
 * @returns {Promise<Picture[]>}
 */
export async function picturesIn(response) {
  const bytes = await response.arrayBuffer();
  const pictures = [];
  for (let offset = 0; offset < bytes.byteLength; ) {
    const [width, height, aspect] = new Float32Array(bytes, offset, 3);
    const rgba = new Uint8ClampedArray(bytes, offset + 12, 4 * width * height);
    pictures.push({ pixels: new ImageData(rgba, width, height), aspect });
    offset = rgba.byteOffset + rgba.length;
  }
  return pictures;
}
