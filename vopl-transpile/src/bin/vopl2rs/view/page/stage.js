// Draws a frame: fitted or zoomed, wiped against its source, and with a part selected.
// Lengths are in the screen's pixels.

import { canvasWith, clamp, clearedContext, element, onDrag } from "./dom.js";
import { Selection } from "./selection.js";

/** @typedef {{ x: number, y: number, width: number, height: number }} Box */

/**
 * A point of the frame or of its source, in fractions of its sides, and as a pixel of the frame.
 * @typedef {{ x: number, y: number, isSource: boolean, row: number, column: number }} Place
 */

const MARGIN = 12;
const MOST_ZOOM = 128;
/** From this zoom on, lines part the pixels. */
const GRID_FROM = 16;
/** A small video is enlarged at most so much to fit. */
const MOST_FIT = 16;
/** A pointer that moves fewer CSS pixels has only clicked. */
const LEAST_DRAG = 4;

export class Stage {
  #canvas = element("#picture", HTMLCanvasElement);
  #divider = element("#divider", HTMLElement);
  #result = document.createElement("canvas");
  #source = document.createElement("canvas");
  #checks = canvasWith(checks());
  #size = { width: 1, height: 1, pixelAspect: 1 };
  /** @type {import("./reel.js").Shot | undefined} */
  shot;
  /** The height of a row; `undefined` fits the frame. @type {number | undefined} */
  #zoom;
  /** The point of the frame that is in the middle, in fractions. */
  #middle = { x: 0.5, y: 0.5 };
  /** Where the source ends, as a fraction of the stage. */
  #wipe = 0.5;
  /** @type {{ x: number, y: number } | undefined} */
  #pointer;
  /** Where the button went down, and what has come of that. */
  #press = { x: 0, y: 0, isDrag: false, pans: false };
  /** @type {Selection | undefined} */
  selection;
  #onChange;
  #onSelect;

  /**
   * @param {() => void} onChange Another size is wanted.
   * @param {() => void} onPoint Another sample may be under the pointer.
   * @param {() => void} onSelect
   */
  constructor(onChange, onPoint, onSelect) {
    this.#onChange = onChange;
    this.#onSelect = onSelect;
    const canvas = this.#canvas;
    new ResizeObserver(() => this.zoomTo(this.#zoom)).observe(canvas);
    /** @param {MouseEvent} event */
    const point = (event) => {
      this.#pointer = positionOf(event);
      onPoint();
    };
    onDrag(canvas, (event) => this.#drag(event));
    canvas.addEventListener("click", () => this.#press.isDrag || this.#selectTo(this.#press));
    canvas.addEventListener("pointermove", point);
    canvas.addEventListener("pointerleave", () => {
      this.#pointer = undefined;
      onPoint();
    });
    /** @param {WheelEvent} event */
    const turn = (event) => {
      event.preventDefault();
      point(event);
      this.zoomTo(this.zoom * 2 ** clamp(-event.deltaY / 200, -1, 1), this.#pointer);
    };
    canvas.addEventListener("wheel", turn, { passive: false });
    onDrag(this.#divider, (event) => {
      this.#wipe = clamp(event.clientX / canvas.clientWidth, 0.01, 0.99);
      this.#draw();
    });
  }

  get zoom() {
    return this.#zoom ?? this.#fittingZoom();
  }

  get isFitted() {
    return this.#zoom === undefined;
  }

  /** How wide a picture must be to look sharp. */
  get wantedWidth() {
    return Math.ceil(this.#size.width * this.zoom * Math.max(1, this.#size.pixelAspect));
  }

  /** @returns {Place | undefined} */
  get place() {
    if (!this.#pointer || !this.shot?.result) return undefined;
    const isSource = this.shot.source !== undefined && this.#pointer.x < this.#wipe * this.#room().width;
    const box = isSource ? this.#sourceBox() : this.#box();
    const x = (this.#pointer.x - box.x) / box.width;
    const y = (this.#pointer.y - box.y) / box.height;
    if (x < 0 || x >= 1 || y < 0 || y >= 1) return undefined;
    return { x, y, isSource, row: Math.floor(y * this.#size.height), column: Math.floor(x * this.#size.width) };
  }

  /** @param {{ width: number, height: number, pixelAspect: number }} size Of the frames to come. */
  expect(size) {
    if (size.width !== this.#size.width || size.height !== this.#size.height) this.select(undefined);
    this.#size = size;
  }

  /** @param {import("./reel.js").Shot} shot */
  show(shot) {
    this.shot = shot;
    if (shot.result) canvasWith(shot.result.pixels, this.#result);
    if (shot.source) canvasWith(shot.source.pixels, this.#source);
    this.#canvas.dataset.frame = String(shot.frame);
    this.#draw();
  }

  /**
   * @param {number | undefined} zoom
   * @param {{ x: number, y: number }} [anchor] It stays where it is.
   */
  zoomTo(zoom, anchor) {
    const before = this.#box();
    const isLarger = zoom !== undefined && (zoom > this.#fittingZoom() || zoom === 1);
    this.#zoom = isLarger ? Math.min(zoom, MOST_ZOOM) : undefined;
    const after = this.#box();
    const room = this.#room();
    const x = (anchor?.x ?? room.width / 2) - room.width / 2;
    const y = (anchor?.y ?? room.height / 2) - room.height / 2;
    this.#move(x / before.width - x / after.width, y / before.height - y / after.height);
    this.#onChange();
  }

  /** @param {Selection | undefined} selection */
  select(selection) {
    this.selection = selection;
    this.#draw();
    this.#onSelect();
  }

  /**
   * It moves a zoomed picture, unless Shift is down. Otherwise it selects.
   * @param {PointerEvent} event
   */
  #drag(event) {
    const { x, y } = positionOf(event);
    if (event.type === "pointerdown") {
      this.#press = { x, y, isDrag: false, pans: !this.isFitted && !event.shiftKey };
      return;
    }
    const press = this.#press;
    press.isDrag ||= Math.hypot(x - press.x, y - press.y) >= LEAST_DRAG * devicePixelRatio;
    if (!press.isDrag) return;
    if (!press.pans) return this.#selectTo({ x, y });
    const box = this.#box();
    if (this.#pointer) this.#move((this.#pointer.x - x) / box.width, (this.#pointer.y - y) / box.height);
  }

  /** @param {{ x: number, y: number }} end The selection starts where the button went down. */
  #selectTo(end) {
    const box = this.#box();
    const { width, height } = this.#size;
    const pixels = [this.#press, end].map(({ x, y }) => ({
      column: Math.floor(((x - box.x) / box.width) * width),
      row: Math.floor(((y - box.y) / box.height) * height),
    }));
    const [corner, opposite] = pixels.map(({ row, column }) => ({
      column: clamp(column, 0, width - 1),
      row: clamp(row, 0, height - 1),
    }));
    const isOutside = corner.row !== pixels[0].row || corner.column !== pixels[0].column;
    const isNothing = !this.shot?.result || (isOutside && !this.#press.isDrag);
    this.select(isNothing ? undefined : new Selection(corner, opposite));
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  #move(x, y) {
    const { x: oldX, y: oldY } = this.#middle;
    this.#middle = this.isFitted ? { x: 0.5, y: 0.5 } : { x: clamp(oldX + x, 0, 1), y: clamp(oldY + y, 0, 1) };
    this.#draw();
  }

  #room() {
    const canvas = this.#canvas;
    return { width: canvas.clientWidth * devicePixelRatio, height: canvas.clientHeight * devicePixelRatio };
  }

  #fittingZoom() {
    const room = this.#room();
    const { width, height, pixelAspect } = this.#size;
    const margins = 2 * MARGIN * devicePixelRatio;
    const fitting = Math.min((room.width - margins) / (width * pixelAspect), (room.height - margins) / height);
    return clamp(fitting, 1 / height, MOST_FIT);
  }

  /** @returns {Box} */
  #box() {
    const room = this.#room();
    const width = this.#size.width * this.#size.pixelAspect * this.zoom;
    const height = this.#size.height * this.zoom;
    const x = Math.round(room.width / 2 - this.#middle.x * width);
    const y = Math.round(room.height / 2 - this.#middle.y * height);
    return { x, y, width, height };
  }

  /**
   * The source keeps its shape, within the frame's box.
   * @returns {Box}
   */
  #sourceBox() {
    const box = this.#box();
    const aspect = this.shot?.source?.aspect ?? 1;
    const width = Math.min(box.width, box.height * aspect);
    const height = width / aspect;
    return { x: box.x + (box.width - width) / 2, y: box.y + (box.height - height) / 2, width, height };
  }

  #draw() {
    const context = clearedContext(this.#canvas);
    this.#divider.hidden = !this.shot?.source;
    this.#divider.style.left = `${100 * this.#wipe}%`;
    if (!this.shot?.result) return;
    this.#paint(context, this.#result, this.#box());
    if (this.shot.source) {
      context.save();
      context.beginPath();
      context.rect(0, 0, Math.round(this.#wipe * this.#canvas.width), this.#canvas.height);
      context.clip();
      context.clearRect(0, 0, this.#canvas.width, this.#canvas.height);
      this.#paint(context, this.#source, this.#sourceBox());
      context.restore();
    }
    if (this.selection) this.#outline(context, this.selection);
  }

  /**
   * In black and white, to show on any picture. It lies just outside the selected pixels.
   * @param {CanvasRenderingContext2D} context
   * @param {Selection} selection
   */
  #outline(context, { x, y, width, height, isPoint }) {
    const box = this.#box();
    const [across, down] = [box.width / this.#size.width, box.height / this.#size.height];
    context.lineWidth = devicePixelRatio;
    ["#fff", "#000"].forEach((colour, ring) => {
      const margin = (ring + (isPoint ? 3.5 : 0.5)) * devicePixelRatio;
      context.strokeStyle = colour;
      const [left, top] = [box.x + x * across - margin, box.y + y * down - margin];
      context.strokeRect(left, top, width * across + 2 * margin, height * down + 2 * margin);
    });
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {HTMLCanvasElement} picture
   * @param {Box} box
   */
  #paint(context, picture, { x, y, width, height }) {
    context.fillStyle = context.createPattern(this.#checks, "repeat") ?? "grey";
    context.fillRect(x + 1, y + 1, width - 2, height - 2);
    const row = height / picture.height;
    context.imageSmoothingEnabled = this.zoom < 2;
    context.drawImage(picture, x, y, width, height);
    if (row < GRID_FROM || this.isFitted) return;
    context.fillStyle = "#80808066";
    const column = width / picture.width;
    for (let at = x < 0 ? x % column : x; at < Math.min(x + width, this.#canvas.width); at += column) {
      context.fillRect(Math.round(at), y, 1, height);
    }
    for (let at = y < 0 ? y % row : y; at < Math.min(y + height, this.#canvas.height); at += row) {
      context.fillRect(x, Math.round(at), width, 1);
    }
  }
}

/**
 * @param {MouseEvent} event
 * @returns {{ x: number, y: number }}
 */
function positionOf(event) {
  return { x: event.offsetX * devicePixelRatio, y: event.offsetY * devicePixelRatio };
}

/**
 * What shows through a translucent frame.
 * @returns {ImageData}
 */
function checks() {
  const side = 16;
  const pixels = new ImageData(side, side);
  for (let index = 0; index < side * side; index++) {
    const isLight = index % side < side / 2 === index < (side * side) / 2;
    const grey = isLight ? 160 : 120;
    pixels.data.set([grey, grey, grey, 255], 4 * index);
  }
  return pixels;
}
