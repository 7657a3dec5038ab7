// The reversible integer wavelets, as lifting steps. Sums wrap at 32 bits, which never spoils the way back.

import { type Scratch, WORD_BYTES } from "./scratch.js";
import { type Halves, type Line, lowCount, type Scheme, type Splitter } from "./splitter.js";

/** Adds `sign * floor((weighted neighbours in the other band + rounding) / 2^shift)` to a band. */
interface Step {
  band: "low" | "high";
  sign: 1 | -1;
  neighbours: readonly (readonly [offset: number, weight: number])[];
  rounding?: number;
  shift?: number;
  /** The last item of an odd line has no partner, and stays as it is. */
  needsPartner?: boolean;
}

const DIFFERENCE: Step = { band: "high", sign: -1, neighbours: [[0, 1]] };
const MEAN: Step = { band: "low", sign: 1, neighbours: [[0, 1]], shift: 1, needsPartner: true };

// biome-ignore format: a step to a line
export const LIFTINGS = {
  haar: [DIFFERENCE, MEAN],
  ts: [DIFFERENCE, MEAN, { band: "high", sign: 1, neighbours: [[-1, 1], [1, -1]], rounding: 2, shift: 2 }],
  "5/3": [
    { band: "high", sign: -1, neighbours: [[0, 1], [1, 1]], shift: 1 },
    { band: "low", sign: 1, neighbours: [[-1, 1], [0, 1]], rounding: 2, shift: 2 },
  ],
  delta: [DIFFERENCE],
} as const satisfies Record<string, readonly Step[]>;

function highCount(length: number): number {
  return Math.floor(length / 2);
}

function copyHalves(scratch: Scratch, target: Halves, source: Halves, { length, itemSamples }: Line): void {
  const copy = (half: "first" | "second", count: number): void => {
    if (target.step === 1 && source.step === 1) scratch.copy(target[half], source[half], count);
    else
      for (let item = 0; item < count; item++)
        scratch.copy(target[half] + item * target.step, source[half] + item * source.step, itemSamples);
  };
  copy("first", lowCount(length));
  copy("second", highCount(length));
}

function bindStep(scratch: Scratch, step: Step): (line: Line, direction: 1 | -1) => void {
  const { band, sign, neighbours, rounding = 0, shift = 0, needsPartner } = step;
  const terms = neighbours.map(([offset, weight]) => ({ source: 0, offset, weight }));
  const [table, termCount] = scratch.terms(terms, scratch.integers);
  return ({ length, itemSamples, bands }, direction) => {
    if (length < 2) return;
    const [lows, highs] = [lowCount(length), highCount(length)];
    const isLow = band === "low";
    scratch.kernels.liftItems(
      (isLow ? bands.first : bands.second) * WORD_BYTES,
      isLow && !needsPartner ? lows : highs,
      (isLow ? bands.second : bands.first) * WORD_BYTES,
      isLow ? highs : lows,
      bands.step * WORD_BYTES,
      itemSamples,
      table,
      termCount,
      rounding,
      shift,
      sign * direction,
    );
  };
}

export function liftingScheme(steps: readonly Step[]): Scheme {
  return {
    samples: Int32Array,
    highCount,
    bind(scratch: Scratch): Splitter {
      const forwards = steps.map((step) => bindStep(scratch, step));
      const backwards = forwards.toReversed();
      return {
        analyse(line: Line): void {
          copyHalves(scratch, line.bands, line.phases, line);
          for (const lift of forwards) lift(line, 1);
        },
        synthesise(line: Line): void {
          for (const lift of backwards) lift(line, -1);
          copyHalves(scratch, line.phases, line.bands, line);
        },
      };
    },
  };
}
