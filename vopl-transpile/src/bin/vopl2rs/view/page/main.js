// Joins the controls, the player, the stage and the strip, and follows the state of the script.

import { Outdated, stateAfter } from "./api.js";
import { button, counted, element, isPressed, oneAtATime, sleep, write } from "./dom.js";
import { Field } from "./fields.js";
import { codeOf, markedIn, markedOut, rangeOf } from "./marks.js";
import { recall, remember } from "./memory.js";
import { Messages } from "./messages.js";
import { Player } from "./player.js";
import { Reel } from "./reel.js";
import { Stage } from "./stage.js";
import { Strip } from "./strip.js";
import { clockText, literalOf, secondsIn } from "./times.js";

const stores = element("#stores", HTMLSelectElement);
const frameField = new Field("frame", (text) => {
  const isNumber = /^\s*\d+\s*$/.test(text);
  if (isNumber) stepTo(Number(text));
  return isNumber;
});
const timeField = new Field("time", (text) => {
  const seconds = secondsIn(text);
  if (seconds !== undefined) stepTo(player.reel?.frameAt(seconds) ?? 0);
  return seconds !== undefined;
});
const endField = new Field("end");
const rangeField = new Field("range");
const selectionField = new Field("selection");
const kept = recall();

/** The run that is shown. @type {Pick<import("./api.js").State, "name" | "run" | "stores">} */
let shown = { name: "", run: 0, stores: [] };
const messages = new Messages();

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
  loop() {
    if (!isPressed("loop") || !player.reel) return undefined;
    return rangeOf(kept.marks, player.reel) ?? { first: 0, last: player.reel.last };
  },
  show(shot) {
    stage.show(shot);
    showSamples();
    messages.ofFrame({});
  },
  moved: showPosition,
  lag: () => messages.ofFrame({ isLate: true }),
  fail(error) {
    if (isFault(error)) messages.ofFrame({ error: error.message });
  },
});

/** @type {Stage} */
const stage = new Stage(followZoom, showSamples, showSelection);
const strip = new Strip(player, (error) => {
  if (isFault(error)) messages.ofStore(error.message);
});
player.time = kept.time;
button("loop").ariaPressed = String(kept.loops);

/**
 * @param {unknown} error
 * @returns {error is Error}
 */
function isFault(error) {
  return error instanceof Error && !(error instanceof Outdated);
}

function followZoom() {
  write("zoom", stage.isFitted ? "Fit" : `${Math.round(100 * stage.zoom)}%`);
  player.refresh();
}

function showSelection() {
  selectionField.show(stage.selection?.code ?? "");
  button("copy-selection").disabled = !stage.selection;
  button("copy-crop").disabled = stage.selection?.isPoint ?? true;
}

function showRange() {
  const { reel } = player;
  const range = reel && rangeOf(kept.marks, reel);
  rangeField.show(range ? codeOf(range, reel) : "");
  button("copy-range").disabled = !range;
  strip.showRange(range);
}

/** @param {(reel: Reel) => import("./marks.js").Marks} marks */
function mark(marks) {
  if (!player.reel) return;
  remember(Object.assign(kept, { marks: marks(player.reel) }));
  showRange();
  if (isPressed("loop")) followLoop();
}

function followLoop() {
  remember(Object.assign(kept, { loops: isPressed("loop") }));
  if (player.isPlaying) player.seek(player.frame);
}

function clear() {
  mark(() => ({}));
  stage.select(undefined);
}

function showPosition() {
  const { reel, frame, time } = player;
  if (!reel) return;
  frameField.show(String(frame));
  timeField.show(literalOf(reel.timeOf(frame)));
  endField.show(literalOf(reel.endOf(frame)));
  remember(Object.assign(kept, { time }));
  button("play").ariaPressed = String(player.isPlaying);
  strip.mark(player.frame);
}

function openStore() {
  const store = shown.stores[stores.selectedIndex];
  kept.store = store.name;
  const reel = new Reel(store, { run: shown.run, store: stores.selectedIndex });
  const rate = `${store.starts.length > 0 ? "about " : ""}${Number((1 / store.frameLength).toFixed(3))} fps`;
  const duration = clockText(store.duration, 3);
  write("format", store.hasPicture ? `${store.format}, ${rate}` : store.format);
  write("length", store.hasPicture ? `${counted(store.frames, "frame")}, ${duration}` : duration);
  document.body.classList.toggle("sound", !store.hasPicture);
  button("wipe").disabled = !store.hasSource || stores.hidden;
  button("mute").disabled = store.soundRate === 0;
  messages.ofStore("");
  stage.expect(store);
  player.open(reel);
  strip.open(reel);
  showPosition();
  showRange();
}

/** Stays with the store that was shown, or else takes the last. */
function listStores() {
  const chosen = shown.stores.findIndex((store) => store.name === kept.store);
  stores.replaceChildren(...shown.stores.map(({ name }) => new Option(name, name)));
  stores.selectedIndex = chosen < 0 ? shown.stores.length - 1 : chosen;
  stores.hidden = shown.stores.length === 1 && shown.stores[0].name === shown.name;
  openStore();
}

async function followScript() {
  for (let version = 0; ; ) {
    const state = await stateAfter(version).catch(() => undefined);
    version = state?.version ?? 0;
    messages.ofScript(state);
    if (!state) {
      await sleep(2);
      continue;
    }
    document.title = `${state.name} – VOPL`;
    write("name", state.name);
    if (state.run === shown.run) continue;
    shown = state;
    listStores();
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
  ["copy-frame", ["c"], () => frameField.copy("copy-frame")],
  ["copy-time", ["t"], () => timeField.copy("copy-time")],
  ["copy-end", ["e"], () => endField.copy("copy-end")],
  ["mark-in", ["i"], () => mark((reel) => markedIn(kept.marks, reel.timeOf(player.frame)))],
  ["mark-out", ["o"], () => mark((reel) => markedOut(kept.marks, reel.endOf(player.frame)))],
  ["loop", ["l"], () => toggleThen("loop", followLoop)],
  ["copy-range", ["r"], () => rangeField.copy("copy-range")],
  ["copy-selection", ["p"], () => selectionField.copy("copy-selection")],
  ["copy-crop", ["k"], () => selectionField.copy("copy-crop", stage.selection?.crop)],
  ["clear", ["x"], clear],
  ["zoom-in", ["+", "="], () => stage.zoomTo(2 ** Math.floor(Math.log2(stage.zoom) + 1))],
  ["zoom-out", ["-"], () => stage.zoomTo(2 ** Math.ceil(Math.log2(stage.zoom) - 1))],
  ["zoom", ["0"], () => stage.zoomTo(undefined)],
  ["", ["1"], () => stage.zoomTo(1)],
  ["wipe", ["w"], () => toggleThen("wipe", () => player.seek(player.frame))],
  ["mute", ["m"], () => toggleThen("mute", () => player.speakers.mute(isPressed("mute")))],
  ["warn", [], () => toggleThen("warn", () => messages.show())],
  ["output", [], () => toggleThen("output", () => messages.show())],
];

/**
 * @param {string} id
 * @param {() => void} follow
 */
function toggleThen(id, follow) {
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
  const [id, , act] = action;
  if (!id || !button(id).disabled) act();
});

stores.addEventListener("change", () => {
  stores.blur();
  openStore();
});

followScript();
