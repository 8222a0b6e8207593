// The form of a whole request, with the builder for a sweep's `vary`.

import { h } from "../dom.js";
import { clone, isObject, setMember, valueAt } from "../json.js";
import { property, requestSchema } from "../schema.js";
import { kindName } from "../words.js";
import { field } from "./field.js";
import { addButton, framed, grid, group, removeButton, select } from "./frames.js";
import { leaves, locate } from "./leaves.js";
import { objectBody } from "./objects.js";
import { jsonField } from "./scalars.js";
import { entrySlot } from "./slot.js";

export function requestFields(slot, form) {
  const request = slot.get();
  const schema = requestSchema(request.kind);
  const calculation = requestSchema((request.kind === "sweep" ? request.request : request)?.kind);
  form.defaultMarket = calculation && property(calculation, "market")?.default;
  const special = request.kind === "sweep" ? { vary: varyField, request: innerRequest } : {};
  return objectBody({ ...schema, foldTitle: "More options" }, slot, form, special);
}

function innerRequest(schema, slot, form) {
  const kind = slot.get()?.kind;
  if (kind === "sweep" || !requestSchema(kind)) return jsonField(schema, slot, form);
  return h(
    "div",
    { class: "part", "data-pointer": slot.pointer },
    h("h2", {}, `At each point: ${kindName(kind).toLowerCase()}`),
    h("div", { class: "messages" }),
    requestFields(slot, form),
  );
}

function varyField(schema, slot, form) {
  const { request } = form.document;
  const inner = requestSchema(request?.kind);
  if (!inner || !isObject(slot.get() ?? {})) return jsonField(schema, slot, form);
  const pointers = leaves(inner, request, form);
  const rows = Object.keys(slot.get() ?? {}).map((pointer) =>
    varyRow(pointer, pointers, slot, form),
  );
  const add = addButton("a field to vary", () => {
    const vary = slot.get() ?? {};
    if (!Object.hasOwn(vary, "")) setMember(vary, "", []);
    slot.set(vary);
    form.redraw(entrySlot(slot, "").pointer);
  });
  const count = h("span", { class: "help", "aria-live": "polite" });
  const update = () => {
    const lengths = Object.values(slot.get() ?? {}).map((values) => values?.length ?? 0);
    const points = lengths.reduce(
      (one, other) => (form.document.mode === "list" ? Math.max(one, other) : one * other),
      1,
    );
    count.textContent = lengths.length
      ? `${points} ${points === 1 ? "point" : "points"}, each a job of its own.`
      : "";
  };
  update();
  const words = {
    label: "What to vary",
    help: "These values take the place of those in the request below.",
  };
  const element = group(words, slot, grid(rows), h("div", { class: "actions" }, add, count));
  element.addEventListener("input", update);
  return element;
}

function varyRow(pointer, pointers, vary, form) {
  const { request } = form.document;
  const row = entrySlot(vary, pointer);
  const choice = (value) => {
    const { labels } = locate(request, value);
    return {
      value,
      text: labels.join(" › ") || value || "Choose…",
      group: labels.length > 1 ? labels[0] : undefined,
    };
  };
  const free = pointers.filter((each) => each === pointer || !Object.hasOwn(vary.get(), each));
  const choose = (next) => {
    // The old values were in another field's unit.
    const now = valueAt(request, next) ?? locate(request, next).schema?.default;
    row.rename(next);
    row.set(now == null ? [] : [clone(now)]);
    form.redraw();
  };
  const choices = (free.includes(pointer) ? free : [pointer, ...free]).map(choice);
  const position = Object.keys(vary.get()).indexOf(pointer);
  const chooser = select(choices, pointer, choose, { "data-focus": `vary ${position}` });
  const remove = removeButton(`field ${position + 1}`, () => {
    row.remove();
    form.redraw(vary.pointer);
  });
  const target = pointer ? locate(request, pointer).schema : undefined;
  const items = { ...target, default: undefined, help: undefined };
  const values = {
    type: "array",
    items,
    name: target?.name,
    label: "Values",
    isRequired: true,
    words: { item: "Value", unit: target?.unit },
  };
  return h(
    "div",
    { class: "inline row", "data-pointer": row.pointer },
    framed({ label: "Field" }, { pointer: "" }, [chooser, remove]),
    (pointer || row.get()?.length > 0) && field(values, row, form),
  );
}
