// Small helpers for the page's elements.

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @returns {T}
 */
export function element(selector, type) {
  const found = document.querySelector(selector);
  if (!(found instanceof type)) throw new Error(`the page has no ${selector}`);
  return found;
}

/**
 * A canvas's context, after giving it one pixel for each of the screen's.
 * @param {HTMLCanvasElement} canvas
 * @returns {CanvasRenderingContext2D}
 */
export function clearedContext(canvas) {
  const width = Math.round(canvas.clientWidth * devicePixelRatio);
  const height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (canvas.width !== width) canvas.width = width;
  if (canvas.height !== height) canvas.height = height;
  const context = contextOf(canvas);
  context.clearRect(0, 0, width, height);
  return context;
}

/**
 * Puts pixels where `drawImage` can take them from.
 * @param {ImageData} pixels
 * @param {HTMLCanvasElement} [canvas]
 * @returns {HTMLCanvasElement}
 */
export function canvasWith(pixels, canvas = document.createElement("canvas")) {
  if (canvas.width !== pixels.width) canvas.width = pixels.width;
  if (canvas.height !== pixels.height) canvas.height = pixels.height;
  contextOf(canvas).putImageData(pixels, 0, 0);
  return canvas;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @returns {CanvasRenderingContext2D}
 */
function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("this browser cannot draw");
  return context;
}

/**
 * Calls `follow` when the main button goes down on an element, and as it moves until it comes up.
 * @param {HTMLElement} target
 * @param {(event: PointerEvent) => void} follow
 */
export function onDrag(target, follow) {
  target.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    target.setPointerCapture(event.pointerId);
    follow(event);
  });
  target.addEventListener("pointermove", (event) => {
    if (target.hasPointerCapture(event.pointerId)) follow(event);
  });
}

/**
 * Gives a function that starts `work`. If that is under way, it is done once more afterwards.
 * @param {() => Promise<void>} work
 * @returns {() => Promise<void>}
 */
export function oneAtATime(work) {
  let isWanted = false;
  let isBusy = false;
  return async () => {
    isWanted = true;
    if (isBusy) return;
    isBusy = true;
    try {
      while (isWanted) {
        isWanted = false;
        await work();
      }
    } finally {
      isBusy = false;
    }
  };
}

/**
 * @param {number} seconds
 * @returns {Promise<void>}
 */
export function sleep(seconds) {
  return new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 * @returns {number}
 */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/**
 * @param {string} id
 * @returns {HTMLButtonElement}
 */
export function button(id) {
  return element(`#${id}`, HTMLButtonElement);
}

/**
 * @param {string} id
 * @returns {boolean}
 */
export function isPressed(id) {
  return button(id).ariaPressed === "true";
}

/**
 * Names and messages are only ever set as text.
 * @param {string} id
 * @param {string} text
 * @returns {HTMLElement}
 */
export function write(id, text) {
  const target = element(`#${id}`, HTMLElement);
  // Otherwise a selection in it would be lost.
  if (target.textContent !== text) target.textContent = text;
  return target;
}

/**
 * As in `2 frames`.
 * @param {number} count
 * @param {string} noun
 * @returns {string}
 */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
