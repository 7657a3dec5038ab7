// A model predicts the details of one group of channels: for each turn, a filter for the value and one for the scale.
// It is kept as the kernels take it; kernels/filter.ts has the layout.

import { viewOf } from "../../core/bytes/views.js";
import { at, range } from "../../core/lists.js";

export const PLANE = {
  across: 0,
  down: 1,
  roughness: 2,
  value: 3,
  size: 6,
  error: 9,
  trend: 12,
  expected: 15,
  brightness: 16,
  scale: 17,
  class: 18,
} as const;
export const PLANES_PER_CHANNEL = 19;
export const BANDS = 3;
export const CLASSES = 8;
export const MOST_TAPS = 32;
const ENTRY_BYTES = 32;
const HEAD_ENTRIES = 2;
export const FILTER_BYTES: number = (HEAD_ENTRIES + MOST_TAPS) * ENTRY_BYTES;

/** A neighbour: `plane` counts through all channels' planes. */
export type Place = readonly [plane: number, dx: number, dy: number];

export interface Tap {
  place: Place;
  /** One, or one for each class. */
  weights: number[];
}

export interface Filter {
  bias: number;
  /** As many as a tap has. */
  leftWeights: number[];
  /** Added to the bias, where there are classes. */
  classBiases?: number[];
  taps: Tap[];
}

export interface Model {
  channels: number;
  /** Cells above it count as lively. 0 where no filter has classes. */
  threshold: number;
  filters: Uint8Array;
}

export function modelBytesFor(channels: number): number {
  return 2 * BANDS * channels * FILTER_BYTES;
}

/** Band 0 of every channel takes its turn, then band 1, then band 2. Gives the channel's first plane plus the band. */
export function planeOfTurn(turn: number, channels: number): number {
  return (turn % channels) * PLANES_PER_CHANNEL + Math.floor(turn / channels);
}

/** Whether a neighbour is known by the time that a filter needs it, and lies inside what the kernels keep. */
export function isKnown([plane, dx, dy]: Place, filter: number, channels: number): boolean {
  const [channel, kind, turn] = [Math.floor(plane / PLANES_PER_CHANNEL), plane % PLANES_PER_CHANNEL, filter >> 1];
  if (channel >= channels || dx < -2 || dx > 1 || dy < -2 || dy > 1 || kind > PLANE.brightness) return false;
  if (kind === PLANE.brightness) return dx === 0 && dy === 0;
  if (kind === PLANE.expected) return filter % 2 === 1 && channel === turn % channels && dx === 0 && dy === 0;
  if (kind < PLANE.value) return dx > -2 || kind === PLANE.across;
  const isError = kind >= PLANE.error && kind < PLANE.trend;
  return (isError ? dx === 0 : dx > -2) && (dy < 0 || (dy === 0 && (kind % BANDS) * channels + channel < turn));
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
    const { place, weights } = at(taps, index);
    const entry = head + ENTRY_BYTES * (HEAD_ENTRIES + index);
    putWeights(view, entry, weights);
    for (let field = 0; field < 3; field++) view.setInt32(entry + 16 + 4 * field, at(place, field), true);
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
      place: [word(entry, 4), word(entry, 5), word(entry, 6)],
      weights: weightsAt(ENTRY_BYTES * entry),
    }),
  );
  return { bias: word(0, 1), leftWeights: weightsAt(16), classBiases: word(0, 2) ? weightsAt(32) : undefined, taps };
}
