// What the page says of the script: its status, its error, its warnings and what it has printed.

import { counted, element, isPressed, write } from "./dom.js";

export class Messages {
  /** @type {import("./api.js").State | undefined} */
  #state;
  #isConnected = true;
  /** Why the picture is not that of the position, if it is not. */
  #frame = { isLate: false, error: "" };
  /** The first that has come up elsewhere in the store that is shown. */
  #storeError = "";

  /** @param {import("./api.js").State | undefined} state `undefined` if vopl2rs does not answer. */
  ofScript(state) {
    this.#isConnected = state !== undefined;
    this.#state = state ?? this.#state;
    this.show();
  }

  /** @param {{ isLate?: boolean, error?: string }} trouble */
  ofFrame({ isLate = false, error = "" }) {
    if (isLate === this.#frame.isLate && error === this.#frame.error) return;
    this.#frame = { isLate, error };
    this.show();
  }

  /** @param {string} error Empty for a store that has just been opened. */
  ofStore(error) {
    this.#storeError = error && (this.#storeError || error);
    this.show();
  }

  show() {
    const frameError = this.#isConnected ? this.#frame.error || this.#storeError : "";
    const error = [...new Set([this.#state?.error, frameError])].filter(Boolean).join("\n\n");
    write("message", error).hidden = !error;
    element("#picture", HTMLElement).classList.toggle("stale", this.#frame.isLate || this.#frame.error !== "");
    const [text, kind] = this.#status(error);
    write("status", text).dataset.state = kind;
    if (this.#state) showLog(this.#state);
  }

  /**
   * @param {string} error
   * @returns {[string, string]}
   */
  #status(error) {
    if (!this.#isConnected) return ["vopl2rs has ended", "failed"];
    if (this.#state?.isBusy ?? true) return ["Running", "busy"];
    if (error) return ["Error", "failed"];
    return this.#frame.isLate ? ["Computing the frame", "busy"] : ["Up to date", "ready"];
  }
}

/** @param {import("./api.js").State} state */
function showLog({ warnings, printed, lineCount, isBusy }) {
  const log = element("#log", HTMLElement);
  // While a run has said nothing yet, the log keeps its room, so that a save does not move the picture.
  const isSilent = warnings.length === 0 && lineCount === 0;
  log.classList.toggle("stale", isBusy && isSilent);
  if (isBusy && isSilent) return;
  write("warn", counted(warnings.length, "warning")).hidden = warnings.length === 0;
  write("output", `${counted(lineCount, "line")} printed`).hidden = lineCount === 0;
  const leftOut = lineCount - printed.length;
  const lines = leftOut > 0 ? [`(${counted(leftOut, "earlier line")}, in the terminal)`, ...printed] : printed;
  write("warnings", warnings.join("\n")).hidden = warnings.length === 0 || !isPressed("warn");
  write("printed", lines.join("\n")).hidden = lineCount === 0 || !isPressed("output");
}
