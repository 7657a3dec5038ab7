// Options that arrive as text: query parameters, form fields, flags and settings. One JSON Schema for each
// gives its check, its type and its documentation.

import { invalidOption } from "../errors.js";
import { checkChoice, checkInteger, quote } from "./checks.js";

/** Spaces around a value are dropped, unless it is marked as verbatim. */
export type Field = { description: string } & (
  | { type: "integer"; minimum?: number; maximum?: number }
  | { type: "number" }
  | { type: "boolean" }
  | { type: "string"; enum?: readonly string[]; maxLength?: number; "x-verbatim"?: boolean }
);

export type Fields = Record<string, Field>;

type ValueOf<One> = One extends { enum: readonly (infer Choice)[] }
  ? Choice
  : One extends { type: "integer" | "number" }
    ? number
    : One extends { type: "boolean" }
      ? boolean
      : string;

export type Values<All> = { -readonly [Name in keyof All]?: ValueOf<All[Name]> };

const TRUTHS: ReadonlyMap<string, boolean> = new Map([
  ...["true", "1", "yes", "on"].map((word) => [word, true] as const),
  ...["false", "0", "no", "off"].map((word) => [word, false] as const),
]);

export function parseField(name: string, field: Field, given: unknown): number | boolean | string {
  if (Array.isArray(given)) throw invalidOption(`${name} is given more than once.`);
  const text = "x-verbatim" in field ? String(given) : String(given).trim();
  if (field.type === "boolean") {
    const truth = TRUTHS.get(text.toLowerCase());
    if (truth === undefined) throw invalidOption(`${name} must be true or false, not ${quote(text)}.`);
    return truth;
  }
  if (field.type === "number") {
    if (/^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text)) return Number(text);
    throw invalidOption(`${name} must be a number such as 0.5, not ${quote(text)}. ${field.description}`);
  }
  if (field.type === "integer") {
    if (!/^[+-]?\d{1,15}$/.test(text))
      throw invalidOption(`${name} must be a whole number, not ${quote(text)}. ${field.description}`);
    return checkInteger(
      name,
      Number(text),
      field.minimum ?? Number.MIN_SAFE_INTEGER,
      field.maximum ?? Number.MAX_SAFE_INTEGER,
    );
  }
  if (text.length > (field.maxLength ?? Number.POSITIVE_INFINITY))
    throw invalidOption(`${name} is longer than ${field.maxLength} characters.`);
  return field.enum ? checkChoice(name, text.toLowerCase(), field.enum) : text;
}

/** Refuses unknown names, so that a typo is not silently ignored. */
export function parseFields<All extends Fields>(fields: All, given: object): Values<All> {
  const known = Object.keys(fields);
  const values = Object.entries(given)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => {
      const field = known.includes(name) ? fields[name] : undefined;
      if (field) return [name, parseField(name, field, value)];
      throw invalidOption(
        `${quote(name)} is not an option here. ${known.length > 0 ? `The options are ${known.join(", ")}.` : "There are none."}`,
      );
    });
  return Object.fromEntries(values) as Values<All>;
}

/** Just the values that belong to `fields` and are given. */
export function pickValues<All extends Fields, Given extends object>(
  fields: All,
  values: Given,
): Pick<Given, keyof All & keyof Given> {
  return Object.fromEntries(
    Object.entries(values).filter(([name, value]) => name in fields && value !== undefined),
  ) as Given;
}

export function parseNumbers(name: string, text: string, shape: string): number[] {
  if (!/^-?\d{1,15}(\s*,\s*-?\d{1,15})*$/.test(text))
    throw invalidOption(`${name} must be ${shape}, not ${quote(text)}.`);
  return text.split(",").map(Number);
}
