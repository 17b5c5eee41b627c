// The fields that show something for the script, and the buttons that copy it.

import { button, element, sleep } from "./dom.js";

export class Field {
  #input;
  #text = "";
  #isTyping = false;

  /**
   * @param {string} id
   * @param {(text: string) => boolean} [take] Acts on what was typed, and tells whether it could be read.
   */
  constructor(id, take) {
    const input = element(`#${id}`, HTMLInputElement);
    this.#input = input;
    input.addEventListener("focus", () => {
      this.#isTyping = !input.readOnly;
      input.select();
    });
    input.addEventListener("input", () => (input.ariaInvalid = null));
    input.addEventListener("change", () => {
      if (take?.(input.value)) input.blur();
      else input.ariaInvalid = "true";
    });
    input.addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      input.value = this.#text;
      input.blur();
    });
    input.addEventListener("blur", () => {
      this.#isTyping = false;
      input.ariaInvalid = null;
      this.show(this.#text);
    });
  }

  /**
   * It waits while the user is typing.
   * @param {string} text
   */
  show(text) {
    this.#text = text;
    if (!this.#isTyping) this.#input.value = text;
  }

  /**
   * @param {string} id Of the button that asks for it.
   * @param {string} [text]
   */
  async copy(id, text = this.#text) {
    if (!text) return;
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // The user's own keys can still copy it.
      this.#input.value = text;
      return this.#input.select();
    }
    button(id).classList.add("done");
    await sleep(1);
    button(id).classList.remove("done");
  }
}
