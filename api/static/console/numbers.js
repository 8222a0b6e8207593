// Numbers as people type and read them. A rate is typed in per cent and sent as a fraction.

import { exactly, isNumber, isObject, isRaw } from "./json.js";
import { entry, fits, property } from "./schema.js";
import { spelled, valueName } from "./words.js";

/** Moves the decimal point in the digits, since 0.07 * 100 is 7.000000000000001. */
function shifted(number, places) {
  const [digits, exponent = 0] = String(number).split(/e/i);
  return Number(`${digits}e${Number(exponent) + places}`);
}

export function asTyped(value, unit) {
  if (isRaw(value)) return value.rawJSON;
  if (typeof value !== "number") return value ?? "";
  return String(unit === "%" ? shifted(value, 2) : value);
}

/** Text that is no number is returned as it is, so that it is refused and not lost. */
export function fromTyped(typed, unit) {
  const text = typed
    .trim()
    .replace("−", "-")
    .replace(unit === "%" ? /\s*%$/ : /$/, "");
  if (!text) return typed.trim() || undefined;
  if (!/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) return typed;
  if (unit !== "%" && /^-?\d+$/.test(text)) return exactly(text) ?? typed;
  const number = shifted(text, unit === "%" ? -2 : 0);
  return Number.isFinite(number) ? number : typed;
}

/** Any value in words, with its unit. `schema` may be undefined. */
export function readable(value, schema) {
  if (value == null) return "Not given";
  if (schema?.variants)
    return readable(
      value,
      schema.variants.find((each) => fits(each, value)),
    );
  if (Array.isArray(value)) {
    const parts = value.map((each) => readable(each, schema && entry(schema)));
    return parts.join(schema?.prefixItems ? " to " : ", ") || "None";
  }
  if (isObject(value)) {
    const parts = Object.entries(value)
      .filter(([, each]) => each !== null)
      .map(([name, each]) => {
        const part = schema?.properties ? property(schema, name) : schema && entry(schema, name);
        return `${part?.label ?? spelled(name)} ${readable(each, part)}`;
      });
    return parts.join("; ") || "None";
  }
  if (!isNumber(value)) {
    const isChoice = typeof value === "boolean" || schema?.enum || schema?.const;
    return isChoice ? valueName(value) : value;
  }
  if (schema?.unit === "%") return `${asTyped(value, "%")}%`;
  return Math.abs(asTyped(value)) >= 10_000 && !isRaw(value) && schema?.name !== "seed"
    ? value.toLocaleString("en", { maximumFractionDigits: 20 })
    : asTyped(value);
}

/** What is wrong with a typed number, in the unit that it was typed in. */
export function numberFault(value, schema) {
  if (value == null || isRaw(value)) return "";
  if (typeof value !== "number") return "Write a number like 1250.5, with no commas or quotes.";
  if (value < schema.minimum) return `The least allowed is ${readable(schema.minimum, schema)}.`;
  if (value > schema.maximum) return `The most allowed is ${readable(schema.maximum, schema)}.`;
  return schema.type === "integer" && !Number.isInteger(value) ? "Write a whole number." : "";
}

/** A second reading of a number that is easy to get wrong by a factor of ten or a hundred. */
export function numberEcho(value, schema) {
  if (typeof value !== "number") return "";
  if (schema.unit !== "%") return Math.abs(value) >= 100_000 ? readable(value, schema) : "";
  if (value === 0 || Math.abs(value) >= 0.01) return "";
  const hundredfold = asTyped(shifted(value, 2), "%");
  return `This is ${readable(value, schema)}. For ${hundredfold}%, write ${hundredfold}.`;
}
