// Maps: by names that the request has already given, or by any that the user types.

import { h } from "../dom.js";
import { isNumber, setMember } from "../json.js";
import { blank, entry, isNumeric } from "../schema.js";
import { field } from "./field.js";
import { absent, addButton, framed, grid, group, removeButton } from "./frames.js";
import { withRemove } from "./lists.js";
import { entrySlot, fieldSlot } from "./slot.js";

/** One control for each of `keys`, and for any other key that the map holds. */
export function keyedField(schema, slot, form, keys) {
  const names = [...new Set([...keys, ...Object.keys(slot.get() ?? {})])];
  const controls = names.map((name) => {
    const help = !keys.includes(name) && "Nothing in this request has this name. Clear it.";
    return field({ ...entry(schema, name), help }, fieldSlot(slot, name, true), form);
  });
  const unit = entry(schema).unit;
  if (schema.name !== "weights" || !isNumeric(entry(schema)))
    return group({ ...schema, unit }, slot, grid(controls));
  const total = h("p", { "aria-live": "polite" });
  const update = () => {
    const sum = Object.values(slot.get() ?? {})
      .filter(isNumber)
      .reduce((one, other) => one + other, 0);
    const perCent = Number((100 * sum).toFixed(4));
    const isWhole = Math.abs(perCent - 100) < 0.0101;
    total.className = `reading ${isWhole ? "help" : "fault"}`;
    total.textContent = `Total: ${perCent}%${isWhole ? "" : ". It must be 100%."}`;
  };
  update();
  const element = group(
    { ...schema, unit, help: "An asset left blank gets 0." },
    slot,
    total,
    grid(controls),
  );
  element.addEventListener("input", update);
  return element;
}

export function mapField(schema, slot, form) {
  const names = Object.keys(slot.get() ?? {});
  const value = { ...entry(schema, "Value"), isEntry: true };
  if (value.type === "string") value.whenEmpty = "";
  const add = addButton(schema.words.item, () => {
    const map = slot.get() ?? {};
    if (!Object.hasOwn(map, "")) setMember(map, "", value.whenEmpty ?? blank(value));
    slot.set(map);
    form.redraw(entrySlot(slot, "").pointer);
  });
  if (!names.length) return absent(schema, slot, add);
  const rows = names.map((name) => {
    const row = entrySlot(slot, name);
    const remove = removeButton(`${schema.words.item} ${name}`, () => {
      row.remove();
      form.redraw(slot.pointer);
    });
    return h(
      "div",
      { class: "inline row", "data-pointer": row.pointer },
      nameField(row, schema.patternProperties ? "Year" : "Name"),
      withRemove(field(value, row, form), remove),
    );
  });
  return group(schema, slot, grid(rows), h("div", { class: "actions" }, add));
}

function nameField(row, label) {
  const line = h("p", { class: "reading fault", "aria-live": "polite" });
  const input = h("input", {
    type: "text",
    autocomplete: "off",
    value: row.name(),
    oninput() {
      line.textContent = row.rename(input.value)
        ? ""
        : `That is in use, so this is still “${row.name()}”.`;
    },
    onchange: () => (input.value = row.name()),
  });
  return framed({ label }, { pointer: "" }, input, line);
}
