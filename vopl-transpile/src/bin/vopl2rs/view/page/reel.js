// One stored video of one run of the script: its clock, and what can be fetched of it.

import { Outdated, ask, picturesIn } from "./api.js";

/** @typedef {import("./api.js").Picture} Picture */
/** @typedef {{ frame: number, result?: Picture, source?: Picture }} Shot */
/** @typedef {{ source: string, planes: [string, number][] }} Samples */

export class Reel {
  #address;
  #requests = new AbortController();

  /**
   * @param {import("./api.js").Store} store
   * @param {{ run: number, store: number }} address Its run, and its place among the stores of that.
   */
  constructor(store, address) {
    this.store = store;
    this.last = store.frames - 1;
    this.frameLength = store.frameLength;
    this.#address = address;
  }

  /** Ends every request, now and later. */
  close() {
    this.#requests.abort(new Outdated());
  }

  /**
   * @param {number} frame
   * @returns {number}
   */
  timeOf(frame) {
    return this.store.starts[frame] ?? frame * this.frameLength;
  }

  /**
   * @param {number} time
   * @returns {number}
   */
  frameAt(time) {
    let low = 0;
    let high = this.last;
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (this.timeOf(middle) <= time + 1e-6) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  /**
   * @param {number} frame
   * @returns {number}
   */
  endOf(frame) {
    return frame < this.last ? this.timeOf(frame + 1) : this.store.duration;
  }

  /**
   * @param {number[]} frames
   * @param {number} width
   * @param {boolean} withSources
   * @returns {Promise<Shot[]>}
   */
  async shots(frames, width, withSources) {
    if (!this.store.hasPicture) return frames.map((frame) => ({ frame }));
    const sources = Number(withSources && this.store.hasSource);
    const pictures = await picturesIn(await this.#ask("pictures", { frames, width, sources }));
    return frames.map((frame, position) => ({
      frame,
      result: pictures[position * (1 + sources)],
      source: sources ? pictures[2 * position + 1] : undefined,
    }));
  }

  /**
   * @param {number} frame
   * @param {number} slack Any frame so near will do.
   * @param {number} width
   * @returns {Promise<Picture>}
   */
  async thumbnail(frame, slack, width) {
    return (await picturesIn(await this.#ask("thumbnail", { frame, slack, width })))[0];
  }

  /**
   * @param {number} frame
   * @param {{ x: number, y: number, isSource: boolean }} place In fractions of the frame's sides.
   * @returns {Promise<Samples>}
   */
  async samples(frame, { x, y, isSource }) {
    return (await this.#ask("samples", { frame, x, y, source: Number(isSource) })).json();
  }

  /**
   * @param {number} first
   * @param {number} count
   * @returns {Promise<Float32Array>} Left and right in turn.
   */
  async sound(first, count) {
    return new Float32Array(await (await this.#ask("sound", { first, count })).arrayBuffer());
  }

  /**
   * @param {number} first
   * @param {number} end
   * @param {number} parts The whole is divided into so many.
   * @returns {Promise<Float32Array>}
   */
  async peaks(first, end, parts) {
    return new Float32Array(await (await this.#ask("peaks", { first, end, parts })).arrayBuffer());
  }

  /**
   * @param {string} name
   * @param {import("./api.js").Query} query
   * @returns {Promise<Response>}
   */
  #ask(name, query) {
    return ask(name, { ...this.#address, ...query }, this.#requests.signal);
  }
}
