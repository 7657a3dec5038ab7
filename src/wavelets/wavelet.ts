// From a wavelet's name or taps, and the type of the samples, to its scheme.

import { invalidOption } from "../core/errors.js";
import { quote } from "../core/options/checks.js";
import { filterScheme } from "./filtering.js";
import { LIFTINGS, liftingScheme } from "./lifting.js";
import type { Samples } from "./signal.js";
import type { Scheme } from "./splitter.js";
import { checkReconstructs, FILTERS, type FilterBank, ownFilters } from "./taps.js";

export type IntegerWavelet = keyof typeof LIFTINGS;
export type FloatWavelet = keyof typeof FILTERS;
/** A name, the decomposition low-pass taps of an orthogonal wavelet, or all four filters. */
export type Wavelet = IntegerWavelet | FloatWavelet | readonly number[] | Float32Array | Float64Array | FilterBank;

function isIn<Table extends object>(table: Table, name: unknown): name is keyof Table {
  return typeof name === "string" && Object.hasOwn(table, name);
}

export function schemeOf(wavelet: unknown, data: Samples, direction: "forward" | "inverse"): Scheme {
  const hasTaps = typeof wavelet === "object" && wavelet !== null;
  if (!hasTaps && !isIn(LIFTINGS, wavelet) && !isIn(FILTERS, wavelet))
    throw invalidOption(
      `wavelet must be one of ${Object.keys(LIFTINGS).join(", ")} for an Int32Array, or one of ${Object.keys(FILTERS).join(", ")} or your own taps for a Float32Array, not ${quote(wavelet)}.`,
    );
  if (data instanceof Int32Array) {
    if (isIn(LIFTINGS, wavelet)) return liftingScheme(LIFTINGS[wavelet]);
    throw invalidOption(`${hasTaps ? "Taps need" : `${wavelet} needs`} floats. Pass Float32Array.from(data).`);
  }
  if (isIn(FILTERS, wavelet)) return filterScheme(FILTERS[wavelet]);
  if (!hasTaps) throw invalidOption(`${wavelet} needs whole numbers. Pass Int32Array.from(data, Math.round).`);
  const filters = ownFilters(wavelet);
  if (direction === "inverse") checkReconstructs(filters);
  return filterScheme(filters);
}

/** What a result remembers, so that changing the caller's taps later does not change its inverse. */
export function copyOf(wavelet: Wavelet): Wavelet {
  return typeof wavelet === "string" ? wavelet : structuredClone(wavelet);
}
