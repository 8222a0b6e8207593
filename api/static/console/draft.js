// The request being edited. It outlasts a visit to another page, and a reload.

import { isObject, member, parse, same } from "./json.js";
import { entry, fits, property, requestSchema } from "./schema.js";

const STORED = "longhedge.draft";
let draft = parse(sessionStorage.getItem(STORED) ?? "null");

/** `{request, origin}`, or null. `origin` is a sentence on where the request came from. */
export const currentDraft = () => draft;

export function saveDraft(request, origin) {
  draft = { request, origin };
  try {
    sessionStorage.setItem(STORED, JSON.stringify(draft));
  } catch {
    // Too large to store. A reload must then bring back nothing, and not an older request.
    sessionStorage.removeItem(STORED);
  }
}

export function edit(request, origin) {
  saveDraft(request, origin);
  location.hash = "#/edit";
}

export function editCopy(job) {
  const origin = `A copy of job ${job.id.slice(0, 8)}, with the defaults that it ran on written in.`;
  edit(withoutBlanks(job.request, requestSchema(job.kind)), origin);
}

/** Drops the nulls and empty lists that stand for fields left out. Other defaults must stay. */
function withoutBlanks(value, schema) {
  if (schema?.variants)
    return withoutBlanks(
      value,
      schema.variants.find((each) => fits(each, value)),
    );
  if (!schema) return value;
  if (Array.isArray(value)) return value.map((each) => withoutBlanks(each, entry(schema)));
  if (!isObject(value) || !schema.properties) return value;
  const isBlank = (name) =>
    [null, [], {}].some(
      (empty) => same(member(value, name), empty) && same(property(schema, name)?.default, empty),
    );
  return Object.fromEntries(
    Object.keys(value)
      .filter((name) => !isBlank(name))
      .map((name) => [name, withoutBlanks(value[name], property(schema, name))]),
  );
}
