import { invalidOption } from "../errors.js";
import { interned } from "../work/interning.js";

/** A user's value as it appears in a message: quoted, on one line and short. */
export function quote(value: unknown): string {
  if (typeof value !== "string") return typeof value === "object" && value !== null ? "an object" : String(value);
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}

export function isIntegerIn(value: unknown, min: number, max: number): value is number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max;
}

export function checkInteger(name: string, value: unknown, min: number, max: number, hint: string = ""): number {
  if (isIntegerIn(value, min, max)) return value;
  throw invalidOption(`${name} must be a whole number from ${min} to ${max}, not ${quote(value)}. ${hint}`.trim());
}

export function checkChoice<Choice extends string>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return interned(value as Choice);
  throw invalidOption(`${name} must be one of ${choices.join(", ")}, not ${quote(value)}.`);
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value === "boolean") return value;
  throw invalidOption(`${name} must be true or false, not ${quote(value)}.`);
}

/** Refuses options outside `known`, so that a typo is not silently ignored. */
export function checkKeys(options: object, known: readonly string[], owner: string): void {
  if (typeof options !== "object" || options === null)
    throw invalidOption(`The options of ${owner} must be an object.`);
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && !known.includes(name)) {
      throw invalidOption(`${quote(name)} is not an option of ${owner}. Its options are ${known.join(", ")}.`);
    }
  }
}
