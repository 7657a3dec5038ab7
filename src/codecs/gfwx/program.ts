// The channel program: reversible steps that add a mix of planes to another plane.

import { at } from "../../core/lists.js";

export const MAX_PROGRAM_LENGTH = 4096;
const END = -1;

export interface ProgramStep {
  target: number;
  terms: [source: number, factor: number][];
  denominator: number;
  isChroma: boolean;
}

/** For three planes in the order red, green, blue. */
const NAMED_PROGRAMS = {
  none: [END],
  uyv: [0, 1, -1, END, 1, 1, 2, 1, -1, END, 1, 1, 1, 0, 1, 2, 1, END, 4, 0, END],
  a710: [0, 1, -1, END, 1, 1, 2, 1, -2, 0, -1, END, 2, 1, 1, 2, 2, 0, 3, END, 8, 0, END],
  // Keeps green as it is.
  green: [0, 1, -1, END, 1, 1, 2, 1, -8, 0, -3, END, 8, 1, END],
} as const;

export type ProgramName = keyof typeof NAMED_PROGRAMS;
export const PROGRAM_NAMES: readonly ProgramName[] = Object.keys(NAMED_PROGRAMS) as ProgramName[];

/** Reads steps up to the closing -1. `fail` makes the error for a reason. */
export function parseProgram(next: () => number, planes: number, fail: (reason: string) => Error): ProgramStep[] {
  let length = 0;
  const read = (): number => {
    if (++length > MAX_PROGRAM_LENGTH) throw fail(`is longer than ${MAX_PROGRAM_LENGTH} numbers`);
    return next();
  };
  const readPlane = (): number => {
    const plane = read();
    if (plane < END || plane >= planes) throw fail(`names plane ${plane}, but there are ${planes}`);
    return plane;
  };
  const steps: ProgramStep[] = [];
  for (let target = readPlane(); target !== END; target = readPlane()) {
    const terms: ProgramStep["terms"] = [];
    for (let source = readPlane(); source !== END; source = readPlane()) terms.push([source, read()]);
    steps.push({ target, terms, denominator: read(), isChroma: read() !== 0 });
  }
  return steps;
}

export function programNumbers(steps: readonly ProgramStep[]): number[] {
  const numbers = steps.map((step) => [step.target, step.terms.flat(), END, step.denominator, Number(step.isChroma)]);
  return [...numbers.flat(2), END];
}

/** A named program, for the planes that hold red, green and blue. */
export function namedProgram(name: ProgramName, planes: readonly number[]): ProgramStep[] {
  let index = 0;
  const nextNumber = (): number => at(NAMED_PROGRAMS[name], index++);
  const steps = parseProgram(nextNumber, 3, (reason) => new Error(reason));
  return steps.map((step) => ({
    ...step,
    target: at(planes, step.target),
    terms: step.terms.map(([source, factor]) => [at(planes, source), factor]),
  }));
}

export function isChromaPlane(steps: readonly ProgramStep[], plane: number): boolean {
  return steps.findLast(({ target }) => target === plane)?.isChroma ?? false;
}
