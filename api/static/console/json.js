// JSON that keeps every value as written, or says that it cannot.

// A field's name, a string, a brace or a number.
const TOKEN = /("(?:[^"\\]|\\.)*")\s*:|"(?:[^"\\]|\\.)*"|[{}]|-?\d[\d.eE+-]*/g;

export const isRaw = (value) => JSON.isRawJSON?.(value) ?? false;
export const isNumber = (value) => typeof value === "number" || isRaw(value);
export const isObject = (value) =>
  value !== null && typeof value === "object" && !Array.isArray(value) && !isRaw(value);
const inOrder = (_, value) =>
  isObject(value)
    ? Object.fromEntries(
        Object.keys(value)
          .sort()
          .map((key) => [key, value[key]]),
      )
    : value;
export const same = (one, other) => JSON.stringify(one, inOrder) === JSON.stringify(other, inOrder);
export const clone = (value) => (value === undefined ? value : parse(JSON.stringify(value)));

/** A seed may have more digits than a JavaScript number holds. Undefined if they cannot be kept. */
export function exactly(digits) {
  return Number.isSafeInteger(Number(digits))
    ? Number(digits)
    : JSON.rawJSON?.(`${BigInt(digits)}`);
}

export function parse(text) {
  return JSON.parse(text, (_, value, context) =>
    typeof value === "number" && /^-?\d{16,}$/.test(context?.source ?? "")
      ? (exactly(context.source) ?? value)
      : value,
  );
}

/** For what a person typed: also refuses what `JSON.parse` would drop or change in silence. */
export function parseStrictly(text) {
  const value = parse(text);
  const open = [];
  for (const [token, name] of text.matchAll(TOKEN)) {
    if (token === "{") open.push(new Set());
    else if (token === "}") open.pop();
    else if (name) {
      if (open.at(-1).has(JSON.parse(name))) throw new Error(`${name} is given twice. Keep one.`);
      open.at(-1).add(JSON.parse(name));
    } else if (token[0] !== '"') {
      const isLost = /^-?\d+$/.test(token)
        ? exactly(token) === undefined
        : !Number.isFinite(+token);
      if (isLost) throw new Error(`${token} is too large for this browser to hold.`);
    }
  }
  return value;
}

/** Indented, with short objects and lists of numbers on one line. */
export function pretty(value, indent = "") {
  const isList = Array.isArray(value);
  if (!isList && !isObject(value)) return JSON.stringify(value);
  const inner = `${indent}  `;
  const parts = Object.entries(value).map(
    ([name, each]) => (isList ? "" : `${JSON.stringify(name)}: `) + pretty(each, inner),
  );
  const [open, close] = isList ? "[]" : "{}";
  const line = open + parts.join(", ") + close;
  if ((indent && line.length <= 40) || (isList && value.every(isNumber))) return line;
  return `${open}\n${inner}${parts.join(`,\n${inner}`)}\n${indent}${close}`;
}

// By own property, since a user may call an asset `constructor` or `__proto__`.
export const member = (parent, key) =>
  parent != null && typeof parent === "object" && Object.hasOwn(parent, key)
    ? parent[key]
    : undefined;

export function setMember(parent, key, value) {
  Object.defineProperty(parent, key, {
    value,
    writable: true,
    enumerable: true,
    configurable: true,
  });
}

export const pointerTo = (parent, key) =>
  `${parent}/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`;

export const stepsOf = (pointer) =>
  pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));

export const valueAt = (document, pointer) => stepsOf(pointer).reduce(member, document);
