// A form over one JSON document, which is the only copy of the values.

import { fill, h } from "../dom.js";
import { valueAt } from "../json.js";
import { placeErrors } from "./errors.js";

export class Form {
  element = h("div", { class: "form" });
  /** The list of errors, for the page to put where it will be seen. */
  summary = h("div", { class: "error-summary", tabindex: -1 });
  #errors = [];
  #memory = new Map();

  /** `build(slot, form)` gives the controls. `onChange(document)` follows each edit in them. */
  constructor(build, { datasets = [], onChange = () => {} } = {}) {
    Object.assign(this, { build, datasets, onChange });
  }

  load(document) {
    this.document = document;
    this.#memory.clear();
    this.redraw();
  }

  /** Layout that must hold still while the form is redrawn: open folds, chosen variants. */
  remember(slot, topic, initial) {
    const key = `${topic} ${slot.pointer}`;
    if (!this.#memory.has(key)) this.#memory.set(key, { value: initial });
    return this.#memory.get(key);
  }

  /** After the items of a list have moved, what was remembered by position is wrong. */
  forgetInside(slot) {
    for (const key of this.#memory.keys()) {
      if (key.includes(` ${slot.pointer}/`)) this.#memory.delete(key);
    }
  }

  /** The focus stays where it is, or moves to the first control at the pointer `target`. */
  redraw(target) {
    const { dataset, selectionStart, selectionEnd } = document.activeElement;
    const root = {
      pointer: "",
      get: () => this.document,
      set: (changed) => {
        this.document = changed;
        this.onChange(changed);
        if (this.#errors.length) this.#showErrors();
      },
    };
    fill(this.element, this.build(root, this));
    this.#showErrors();
    const find = (name, value) =>
      this.element.querySelector(`[data-${name}="${CSS.escape(value)}"]`);
    if (target !== undefined) {
      const place = find("pointer", target);
      (place?.querySelector("input, select") ?? place?.querySelector("button"))?.focus();
    } else if (dataset.focus) {
      const control = find("focus", dataset.focus);
      control?.focus({ preventScroll: true });
      if (selectionStart != null) control?.setSelectionRange?.(selectionStart, selectionEnd);
    }
  }

  /** A problem's `errors`. Each stays at its field until the value there changes. */
  reject(errors) {
    this.#errors = errors.map((error) => ({ ...error, seen: this.#snapshot(error) }));
    this.redraw();
    if (errors.length) this.summary.focus();
  }

  #snapshot({ pointer }) {
    return JSON.stringify(valueAt(this.document, pointer));
  }

  #showErrors() {
    this.#errors = this.#errors.filter((error) => error.seen === this.#snapshot(error));
    placeErrors(this.element, this.summary, this.#errors);
  }
}
