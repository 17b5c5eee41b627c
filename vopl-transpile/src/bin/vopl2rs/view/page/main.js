// Joins the controls, the player, the stage and the strip, and follows the state of the script.

import { ScriptError, stateAfter } from "./api.js";
import { element, oneAtATime, sleep } from "./dom.js";
import { Player } from "./player.js";
import { Reel } from "./reel.js";
import { Stage } from "./stage.js";
import { Strip, clockText } from "./strip.js";

const stores = element("#stores", HTMLSelectElement);
const frameField = element("#frame", HTMLInputElement);
const timeField = element("#time", HTMLInputElement);

/** @type {import("./api.js").State} */
let state = { version: 0, name: "", isBusy: true, error: null, warnings: [], run: 0, stores: [] };
/** An error in the frame that was last asked for. */
let frameError = "";
let isConnected = true;

const showSamples = oneAtATime(async () => {
  const output = element("#samples", HTMLOutputElement);
  const { place, shot } = stage;
  const isWanted = place && shot && !player.isPlaying;
  const samples = isWanted ? await player.reel?.samples(shot.frame, place).catch(() => undefined) : undefined;
  output.hidden = !samples;
  if (!samples || !place) return;
  const where = place.isSource ? samples.source : `row ${place.row}, column ${place.column}`;
  output.textContent = [where, ...samples.planes.map(([letter, value]) => `${letter} ${value}`)].join("   ");
});

/** @type {Player} */
const player = new Player({
  wants: () => ({ width: stage.wantedWidth, withSources: isPressed("wipe") }),
  show(shot) {
    stage.show(shot);
    showSamples();
    if (frameError) {
      frameError = "";
      showMessages();
    }
  },
  moved: showPosition,
  fail(error) {
    // Any other means that the script has changed, or that vopl2rs has ended.
    if (error instanceof ScriptError) frameError = error.message;
    showMessages();
  },
});

/** @type {Stage} */
const stage = new Stage(() => {
  showZoom();
  player.refresh();
}, showSamples);
const strip = new Strip(player);

/**
 * @param {string} id
 * @returns {HTMLButtonElement}
 */
function button(id) {
  return element(`#${id}`, HTMLButtonElement);
}

/**
 * @param {string} id
 * @returns {boolean}
 */
function isPressed(id) {
  return button(id).ariaPressed === "true";
}

/**
 * Names and messages are only ever set as text.
 * @param {string} id
 * @param {string} text
 * @returns {HTMLElement}
 */
function write(id, text) {
  const target = element(`#${id}`, HTMLElement);
  target.textContent = text;
  return target;
}

function showZoom() {
  write("zoom", stage.isFitted ? "Fit" : `${Math.round(100 * stage.zoom)}%`);
}

function showPosition() {
  frameField.value = String(player.frame);
  timeField.value = player.reel?.literalOf(player.frame) ?? "";
  button("play").ariaPressed = String(player.isPlaying);
  strip.mark(player.frame);
}

function showMessages() {
  const error = state.error ?? frameError;
  const count = state.warnings.length;
  write("warn", `${count} warning${count === 1 ? "" : "s"}`).hidden = count === 0;
  const warnings = isPressed("warn") ? state.warnings.join("\n\n") : "";
  const message = write("message", error || warnings);
  message.hidden = !(error || warnings);
  message.classList.toggle("warning", !error);
  if (!isConnected) write("status", "vopl2rs has ended").dataset.state = "failed";
  else if (state.isBusy) write("status", "Running").dataset.state = "busy";
  else if (error) write("status", "Error").dataset.state = "failed";
  else write("status", "Up to date").dataset.state = "ready";
}

function openStore() {
  const store = state.stores[stores.selectedIndex];
  const reel = new Reel(store, stores.selectedIndex);
  const rate = `${store.starts.length > 0 ? "about " : ""}${Number((1 / store.frameLength).toFixed(3))} fps`;
  const frames = `${store.frames} frame${store.frames === 1 ? "" : "s"}`;
  const duration = clockText(store.duration, 3);
  write("format", store.hasPicture ? `${store.format}, ${rate}` : store.format);
  write("length", store.hasPicture ? `${frames}, ${duration}` : duration);
  document.body.classList.toggle("sound", !store.hasPicture);
  button("wipe").disabled = !store.hasSource || stores.hidden;
  button("mute").disabled = store.soundRate === 0;
  stage.expect(store);
  player.open(reel);
  strip.open(reel);
  showPosition();
}

/** Stays with the store that was shown, or else takes the last. */
function listStores() {
  const shown = state.stores.findIndex((store) => store.name === stores.value);
  stores.replaceChildren(...state.stores.map(({ name }) => new Option(name, name)));
  stores.selectedIndex = shown < 0 ? state.stores.length - 1 : shown;
  stores.hidden = state.stores.length === 1 && state.stores[0].name === state.name;
  openStore();
}

async function followScript() {
  for (;;) {
    const before = state;
    const next = await stateAfter(isConnected ? state.version : 0).catch(() => undefined);
    isConnected = next !== undefined;
    state = next ?? state;
    document.title = `${state.name} – VOPL`;
    write("name", state.name);
    if (state.run !== before.run) listStores();
    showMessages();
    if (!isConnected) await sleep(2);
  }
}

/** @param {number} frame */
function stepTo(frame) {
  if (player.isPlaying) player.pause();
  player.seek(frame);
}

/** @param {number} seconds */
function skip(seconds) {
  if (player.reel) player.seek(player.reel.frameAt(player.reel.timeOf(player.frame) + seconds));
}

/**
 * @param {HTMLInputElement} field
 * @param {string} id Of its button.
 */
async function copy(field, id) {
  try {
    await navigator.clipboard.writeText(field.value);
    write(id, "Copied");
    await sleep(1);
    write(id, "Copy");
  } catch {
    // The user's own keys can still copy it.
    field.select();
  }
}

const cuts = () => player.reel?.store.cuts ?? [];

/** Each button's id, with its keys and what it does. @type {[string, string[], () => void][]} */
const ACTIONS = [
  ["play", [" "], () => (player.isPlaying ? player.pause() : player.play())],
  ["back", ["arrowleft"], () => stepTo(player.frame - 1)],
  ["forward", ["arrowright"], () => stepTo(player.frame + 1)],
  ["", ["shift arrowleft"], () => skip(-1)],
  ["", ["shift arrowright"], () => skip(1)],
  ["", ["arrowup"], () => stepTo(cuts().findLast((cut) => cut < player.frame) ?? 0)],
  ["", ["arrowdown"], () => stepTo(cuts().find((cut) => cut > player.frame) ?? Infinity)],
  ["", ["home"], () => stepTo(0)],
  ["", ["end"], () => stepTo(Infinity)],
  ["copy-frame", ["c"], () => copy(frameField, "copy-frame")],
  ["copy-time", ["t"], () => copy(timeField, "copy-time")],
  ["zoom-in", ["+", "="], () => stage.zoomTo(2 ** Math.floor(Math.log2(stage.zoom) + 1))],
  ["zoom-out", ["-"], () => stage.zoomTo(2 ** Math.ceil(Math.log2(stage.zoom) - 1))],
  ["zoom", ["0"], () => stage.zoomTo(undefined)],
  ["", ["1"], () => stage.zoomTo(1)],
  ["wipe", ["w"], () => toggleThen("wipe", () => player.seek(player.frame))],
  ["mute", ["m"], () => toggleThen("mute", () => player.speakers.mute(isPressed("mute")))],
  ["warn", [], () => toggleThen("warn", showMessages)],
];

/**
 * @param {string} id
 * @param {() => void} follow
 */
function toggleThen(id, follow) {
  if (button(id).disabled) return;
  button(id).ariaPressed = String(!isPressed(id));
  follow();
}

for (const [id, , act] of ACTIONS.filter(([id]) => id)) {
  button(id).addEventListener("click", act);
}

addEventListener("keydown", (event) => {
  const isTyping = event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
  const key = (event.shiftKey && event.key.startsWith("Arrow") ? `shift ${event.key}` : event.key).toLowerCase();
  const action = ACTIONS.find(([, keys]) => keys.includes(key));
  if (!action) return;
  event.preventDefault();
  action[2]();
});

frameField.addEventListener("change", () => {
  const frame = Number.parseInt(frameField.value, 10);
  frameField.blur();
  stepTo(Number.isNaN(frame) ? player.frame : frame);
});

timeField.addEventListener("change", () => {
  const parts = timeField.value.split(":").map(Number.parseFloat);
  const seconds = parts.reduce((total, part) => 60 * total + part) / (timeField.value.endsWith("ms") ? 1000 : 1);
  timeField.blur();
  stepTo(Number.isNaN(seconds) ? player.frame : (player.reel?.frameAt(seconds) ?? 0));
});

stores.addEventListener("change", () => {
  stores.blur();
  openStore();
});

followScript();
