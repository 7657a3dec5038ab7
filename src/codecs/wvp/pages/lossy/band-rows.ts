// Where the wavelet's rows go: quantised into a macroblock's planes, or into a survey's bins. See kernels/analysis.ts.

import { bitsOfFloat } from "../../../../core/bytes/views.js";
import type { Address } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import { SUBBANDS } from "./coding.js";
import type { Macroblock } from "./macroblock.js";

/** Gives the kernels' context for each band. They follow each other. `surveyStep` is 0 unless it is a survey. */
export function newBandRows(macroblock: Macroblock, surveyStep: number, bins: Address): Address[] {
  const { workspace, base, sizes, steps, stack } = macroblock;
  const contexts = steps.map((step, band) => {
    const { width, height } = at(sizes, band % SUBBANDS);
    const planes = [base + macroblock.valuesOf(band), base + macroblock.remaindersOf(band)];
    return [0, 0, bitsOfFloat(1 / step), width, height, stack.stripLength, stack.pitch, ...planes, surveyStep, bins];
  });
  const first = workspace.loadWords(contexts.flat());
  return contexts.map(({ length }, band) => first + 4 * length * band);
}
