// A model has two linear filters for each band: one predicts the value, and one the scale of that prediction's error.
// It is kept as the kernels take it; kernels/filter.ts draws the layout.

import { viewOf } from "../../../../core/bytes/views.js";
import { at, range } from "../../../../core/lists.js";

export const CLASSES = 8;
export const MAX_TAPS = 32;
const ENTRY_BYTES = 32;
const HEAD_ENTRIES = 2;
export const FILTER_BYTES: number = (HEAD_ENTRIES + MAX_TAPS) * ENTRY_BYTES;

/** In a plane of the line buffer, from the sample that is coded. `dx` and `dy` are from -2 to 1. */
export type TapPosition = readonly [plane: number, dx: number, dy: number];
export type Offsets = readonly (readonly [dx: number, dy: number])[];

export const ABOVE: Offsets = [-1, 0, 1].map((dx) => [dx, -1]);
export const BESIDE: Offsets = [-1, 0, 1].map((dx) => [dx, 0]);

export interface Tap {
  position: TapPosition;
  /** One, or one for each class. */
  weights: number[];
}

export interface Filter {
  bias: number;
  /** Of the left neighbour, which is no ordinary tap: it is known only one step earlier. */
  leftWeights: number[];
  /** Added to the bias, where there are classes. */
  classBiases?: number[];
  taps: Tap[];
}

export interface Model {
  /** For whatever sorts the samples into classes. 0 where no filter has classes. */
  threshold: number;
  filters: Uint8Array;
}

export function modelBytesFor(bands: number): number {
  return 2 * bands * FILTER_BYTES;
}

/** The taps at these offsets in one plane. */
export function around(plane: number, offsets: Offsets): TapPosition[] {
  return offsets.map(([dx, dy]) => [plane, dx, dy]);
}

function putWeights(view: DataView, offset: number, weights: readonly number[]): void {
  for (let each = 0; each < CLASSES; each++) view.setInt16(offset + 2 * each, at(weights, each % weights.length), true);
}

export function putFilter(
  filters: Uint8Array,
  filter: number,
  { bias, leftWeights, classBiases = [0], taps }: Filter,
): void {
  const view = viewOf(filters);
  const head = filter * FILTER_BYTES;
  for (const [field, value] of [taps.length, bias, Number(leftWeights.length > 1)].entries())
    view.setInt32(head + 4 * field, value, true);
  putWeights(view, head + 16, leftWeights);
  putWeights(view, head + 32, classBiases);
  for (let index = 0; index < taps.length; index++) {
    const { position, weights } = at(taps, index);
    const entry = head + ENTRY_BYTES * (HEAD_ENTRIES + index);
    putWeights(view, entry, weights);
    for (let field = 0; field < 3; field++) view.setInt32(entry + 16 + 4 * field, at(position, field), true);
  }
}

export function filterIn(filters: Uint8Array, filter: number): Filter {
  const view = viewOf(filters);
  const word = (entry: number, field: number): number =>
    view.getInt32(filter * FILTER_BYTES + ENTRY_BYTES * entry + 4 * field, true);
  const weightsAt = (offset: number): number[] =>
    range(0, word(0, 2) ? CLASSES : 1).map((each) => view.getInt16(filter * FILTER_BYTES + offset + 2 * each, true));
  const taps = range(HEAD_ENTRIES, HEAD_ENTRIES + word(0, 0)).map(
    (entry): Tap => ({
      position: [word(entry, 4), word(entry, 5), word(entry, 6)],
      weights: weightsAt(ENTRY_BYTES * entry),
    }),
  );
  return { bias: word(0, 1), leftWeights: weightsAt(16), classBiases: word(0, 2) ? weightsAt(32) : undefined, taps };
}
