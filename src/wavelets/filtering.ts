// The floating-point wavelets, as filters over a line that wraps around.

import { type Scratch, type Term, type TermTable, WORD_BYTES } from "./scratch.js";
import { type Halves, type Line, lowCount, type Scheme, type Splitter } from "./splitter.js";
import type { Filters } from "./taps.js";

/** Coefficient `k` takes tap `j` of sample `2k + taps / 2 - j`. */
function analysisTerms(taps: readonly number[]): Term[] {
  return taps.map((weight, tap) => {
    const distance = taps.length / 2 - tap;
    return { source: distance & 1, offset: distance >> 1, weight };
  });
}

/** Tap `j` of coefficient `k` goes to sample `2k + j + 1 - taps / 2`. */
function synthesisTerms({ recLo, recHi }: Filters, phase: number): Term[] {
  return [recLo, recHi].flatMap((taps, source) =>
    taps.flatMap((weight, tap) => {
      const distance = tap + 1 - taps.length / 2;
      return (distance & 1) === phase ? [{ source, offset: -(distance >> 1), weight }] : [];
    }),
  );
}

function bind(scratch: Scratch, filters: Filters): Splitter {
  const tableOf = (terms: readonly Term[]): TermTable =>
    scratch.terms(
      terms.filter(({ weight }) => weight !== 0),
      scratch.floats,
    );
  const [toLows, toHighs] = [tableOf(analysisTerms(filters.decLo)), tableOf(analysisTerms(filters.decHi))];
  const [toEvens, toOdds] = [tableOf(synthesisTerms(filters, 0)), tableOf(synthesisTerms(filters, 1))];
  const filter = (line: Line, target: number, targetStep: number, source: Halves, terms: TermTable): void =>
    scratch.kernels.filterItems(
      target * WORD_BYTES,
      targetStep * WORD_BYTES,
      source.first * WORD_BYTES,
      source.second * WORD_BYTES,
      source.step * WORD_BYTES,
      lowCount(line.length),
      line.itemSamples,
      terms[0],
      terms[1],
    );
  return {
    analyse(line: Line): void {
      const { length, itemSamples, phases, bands } = line;
      // An odd line repeats its last item.
      const lastPair = (lowCount(length) - 1) * phases.step;
      if (length % 2) scratch.copy(phases.second + lastPair, phases.first + lastPair, itemSamples);
      filter(line, bands.first, bands.step, phases, toLows);
      filter(line, bands.second, bands.step, phases, toHighs);
    },
    synthesise(line: Line): void {
      filter(line, line.phases.first, line.phases.step, line.bands, toEvens);
      filter(line, line.phases.second, line.phases.step, line.bands, toOdds);
    },
  };
}

export function filterScheme(filters: Filters): Scheme {
  return { samples: Float32Array, highCount: lowCount, bind: (scratch: Scratch): Splitter => bind(scratch, filters) };
}
