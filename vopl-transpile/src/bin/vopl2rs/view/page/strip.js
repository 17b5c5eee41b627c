// The strip under the picture: a ruler, thumbnails, the cuts and the waveform. Lengths are in CSS pixels.

import { canvasWith, clamp, clearedContext, element, onDrag, oneAtATime } from "./dom.js";
import { clockText } from "./times.js";

/** @typedef {import("./reel.js").Reel} Reel */

const RULER = 20;
const THUMBNAILS = 54;
/** Above and below the waveform. */
const GAP = 2;
const PEAKS = 1200;
/** One request for peaks covers at most about so many seconds. */
const PEAKS_AT_ONCE = 60;
/** The seconds between the ruler's labels. */
const INTERVALS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 36000];
const LABEL_ROOM = 70;

export class Strip {
  #slider = element("#strip", HTMLElement);
  #canvas = element("#strip canvas", HTMLCanvasElement);
  #playhead = element("#playhead", HTMLElement);
  #range = element("#marked", HTMLElement);
  /** @type {Reel | undefined} */
  #reel;
  /** @type {HTMLCanvasElement[]} */
  #thumbnails = [];
  /** NaN where one is not known. */
  #peaks = new Float32Array(PEAKS);
  #player;
  #fail;

  /**
   * @param {import("./player.js").Player} player
   * @param {(error: unknown) => void} fail A thumbnail or the sound cannot be computed.
   */
  constructor(player, fail) {
    this.#player = player;
    this.#fail = fail;
    onDrag(this.#slider, (event) => {
      const { left, width } = this.#slider.getBoundingClientRect();
      const reel = this.#reel;
      if (reel) player.seek(reel.frameAt(((event.clientX - left) / width) * reel.store.duration));
    });
    new ResizeObserver(() => {
      this.#draw();
      if (this.#slots() !== this.#thumbnails.length) this.#fill();
    }).observe(this.#slider);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#draw());
  }

  /** @param {Reel} reel */
  open(reel) {
    this.#reel = reel;
    this.#thumbnails = [];
    this.#peaks.fill(NaN);
    this.#slider.ariaValueMax = String(reel.last);
    this.#slider.ariaBusy = "true";
    this.#draw();
    this.#fill();
  }

  /** @param {number} frame */
  mark(frame) {
    if (!this.#reel) return;
    this.#slider.ariaValueNow = String(frame);
    this.#playhead.style.left = `${(100 * this.#reel.timeOf(frame)) / this.#reel.store.duration}%`;
  }

  /** @param {import("./marks.js").Range | undefined} range */
  showRange(range) {
    const reel = this.#reel;
    this.#range.hidden = !range;
    if (!range || !reel) return;
    this.#range.style.left = `${(100 * reel.timeOf(range.first)) / reel.store.duration}%`;
    this.#range.style.right = `${100 - (100 * reel.endOf(range.last)) / reel.store.duration}%`;
  }

  /** Gives way to the player. */
  #fill = oneAtATime(async () => {
    const reel = this.#reel;
    if (!reel) return;
    await Promise.all([this.#fillThumbnails(reel), this.#fillWaveform(reel).catch(this.#fail)]);
    if (reel === this.#reel) this.#slider.ariaBusy = "false";
  });

  /** @param {Reel} reel */
  async #fillThumbnails(reel) {
    const slots = this.#slots();
    const span = reel.store.duration / slots;
    const width = Math.ceil((devicePixelRatio * this.#canvas.clientWidth) / slots);
    this.#thumbnails.length = slots;
    for (let slot = 0; slot < slots && reel === this.#reel; slot++) {
      await this.#player.idle();
      const frame = reel.frameAt((slot + 0.5) * span);
      const slack = frame - reel.frameAt(slot * span);
      const picture = await reel.thumbnail(frame, slack, width).catch(this.#fail);
      if (picture && reel === this.#reel) this.#thumbnails[slot] = canvasWith(picture.pixels);
      this.#draw();
    }
  }

  /** @param {Reel} reel */
  async #fillWaveform(reel) {
    const count = clamp(Math.floor((PEAKS * PEAKS_AT_ONCE) / reel.store.duration), 1, PEAKS);
    for (let first = 0; first < PEAKS && reel.store.soundRate > 0; first += count) {
      await this.#player.idle();
      const peaks = await reel.peaks(first, first + count, PEAKS);
      if (reel === this.#reel) this.#peaks.set(peaks, first);
      this.#draw();
    }
  }

  #slots() {
    if (!this.#reel?.store.hasPicture) return 0;
    const { width, height, pixelAspect } = this.#reel.store;
    const aspect = clamp((width * pixelAspect) / height, 1, 3);
    return Math.max(1, Math.round(this.#canvas.clientWidth / (THUMBNAILS * aspect)));
  }

  #draw() {
    const context = clearedContext(this.#canvas);
    const reel = this.#reel;
    if (!reel) return;
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    const width = this.#canvas.clientWidth;
    context.fillStyle = colour("stage");
    context.fillRect(0, RULER, width, this.#canvas.clientHeight - RULER);
    drawRuler(context, width, reel.store.duration);
    this.#drawThumbnails(context, width);
    this.#drawWaveform(context, width);
    for (const cut of reel.store.cuts) {
      const x = Math.round((width * reel.timeOf(cut)) / reel.store.duration);
      context.fillStyle = colour("panel");
      context.fillRect(x - 2, RULER, 4, this.#canvas.clientHeight);
      context.fillStyle = colour("text");
      context.fill(new Path2D(`M${x - 4} ${RULER - 6}h8l-4 6z`));
    }
    context.resetTransform();
  }

  /**
   * Each fills its slot, and is cropped to that.
   * @param {CanvasRenderingContext2D} context
   * @param {number} width
   */
  #drawThumbnails(context, width) {
    const slot = width / this.#thumbnails.length;
    this.#thumbnails.forEach((picture, number) => {
      const scale = Math.min(picture.width / slot, picture.height / THUMBNAILS);
      const x = (picture.width - slot * scale) / 2;
      const y = (picture.height - THUMBNAILS * scale) / 2;
      context.drawImage(picture, x, y, slot * scale, THUMBNAILS * scale, number * slot, RULER, slot, THUMBNAILS);
    });
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {number} width
   */
  #drawWaveform(context, width) {
    const top = RULER + (this.#reel?.store.hasPicture ? THUMBNAILS : 0) + GAP;
    const room = this.#canvas.clientHeight - top - GAP;
    const middle = top + room / 2;
    if (!this.#reel?.store.soundRate) {
      context.fillStyle = colour("quiet");
      context.fillText("No sound", 8, middle + 4);
      return;
    }
    const [within, clipped] = [new Path2D(), new Path2D()];
    this.#peaks.forEach((peak, number) => {
      // The root keeps quiet speech visible.
      const height = Math.max(1, room * Math.sqrt(Math.min(peak, 1)));
      (peak > 1 ? clipped : within).rect((number * width) / PEAKS, middle - height / 2, width / PEAKS, height);
    });
    context.fillStyle = colour("wave");
    context.fill(within);
    context.fillStyle = colour("bad");
    context.fill(clipped);
  }
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {number} width
 * @param {number} duration
 */
function drawRuler(context, width, duration) {
  const interval = INTERVALS.find((seconds) => (width * seconds) / duration >= LABEL_ROOM) ?? duration;
  context.font = "11px system-ui, sans-serif";
  context.fillStyle = colour("quiet");
  for (let number = 0; number * interval < duration; number++) {
    const x = Math.round((width * number * interval) / duration);
    context.fillRect(x, RULER - 8, 1, 8);
    if (x + LABEL_ROOM / 2 < width) context.fillText(clockText(number * interval, interval < 1 ? 1 : 0), x + 7, 11);
  }
}

/**
 * @param {string} name
 * @returns {string}
 */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
}
