// The neighbours that training may choose as taps.

import { range } from "../../../core/lists.js";
import type { Place } from "../model.js";
import { BANDS, PLANE, PLANES_PER_CHANNEL, planeOfTurn, putFilter } from "../model.js";

type Offsets = readonly (readonly [dx: number, dy: number])[];

export const ABOVE: Offsets = [
  [-1, -1],
  [0, -1],
  [1, -1],
];
export const BESIDE: Offsets = [
  [-1, 0],
  [0, 0],
  [1, 0],
];
const HERE: Offsets = [[0, 0]];
const NORTH: Offsets = [[0, -1]];

export function around(plane: number, offsets: Offsets): Place[] {
  return offsets.map(([dx, dy]) => [plane, dx, dy]);
}

export function valueCandidates(turn: number, channels: number, isWide: boolean): Place[] {
  const [channel, band] = [turn % channels, Math.floor(turn / channels)];
  const own = channel * PLANES_PER_CHANNEL;
  const places = [
    ...around(own + PLANE.across, [
      [-1, 0],
      [0, 0],
    ]),
    ...around(own + PLANE.down, [
      [0, -1],
      [0, 0],
    ]),
  ];
  if (band === 0 || isWide)
    places.push(
      ...around(own + PLANE.across, [
        [-2, 0],
        [1, 0],
        [-1, -1],
        [0, -1],
        [-1, 1],
        [0, 1],
      ]),
    );
  if (band > 0 || isWide)
    places.push(
      ...around(own + PLANE.down, [
        [0, -2],
        [0, 1],
        [-1, -1],
        [1, -1],
        [-1, 0],
        [1, 0],
      ]),
    );
  places.push([own + PLANE.value + band, 0, -2], ...around(own + PLANE.brightness, isWide ? HERE : []));
  for (const other of range(0, BANDS * channels)) {
    const [values, errors] = [planeOfTurn(other, channels) + PLANE.value, planeOfTurn(other, channels) + PLANE.error];
    const [isOwn, isSameBand] = [other % channels === channel, Math.floor(other / channels) === band];
    if (isOwn) places.push(...around(values, isWide || other === turn ? ABOVE : NORTH));
    if (other >= turn) continue;
    if (isOwn) places.push(...around(values, BESIDE));
    if (isSameBand) places.push([errors, 0, 0], [values, 0, 0]);
    if (isSameBand && isWide)
      places.push(
        [errors, 0, -1],
        ...around(values, [
          [-1, 0],
          [1, 0],
          [0, -1],
        ]),
      );
  }
  return places;
}

export function scaleCandidates(turn: number, channels: number, isWide: boolean): Place[] {
  const [channel, band] = [turn % channels, Math.floor(turn / channels)];
  const [own, plane] = [channel * PLANES_PER_CHANNEL, planeOfTurn(turn, channels)];
  const places: Place[] = [
    [own + PLANE.expected, 0, 0],
    [plane + PLANE.trend, 0, -1],
    ...around(plane + PLANE.size, ABOVE),
  ];
  places.push(
    ...around(own + PLANE.roughness, isWide ? [...BESIDE, [0, 1]] : HERE),
    ...around(own + PLANE.brightness, isWide ? HERE : []),
  );
  // Patches have no sizes yet for later turns.
  for (const other of range(0, turn)) {
    const [sizes, trends] = [planeOfTurn(other, channels) + PLANE.size, planeOfTurn(other, channels) + PLANE.trend];
    const [isOwn, isSameBand] = [other % channels === channel, Math.floor(other / channels) === band];
    if (!(isOwn || isSameBand || isWide)) continue;
    places.push(
      ...around(sizes, isOwn || (isSameBand && isWide) ? BESIDE : HERE),
      ...around(trends, isOwn ? HERE : []),
    );
  }
  return places;
}

/** For a level that is too small to learn from: half the slope of the means, and the sizes to the left and above. */
export function putPlainModel(filters: Uint8Array, channels: number): void {
  for (const turn of range(0, BANDS * channels)) {
    const own = (turn % channels) * PLANES_PER_CHANNEL;
    const slopes =
      turn < channels
        ? around(own + PLANE.across, [
            [-1, 0],
            [0, 0],
          ])
        : around(own + PLANE.down, [
            [0, -1],
            [0, 0],
          ]);
    putFilter(filters, 2 * turn, {
      bias: 0,
      leftWeights: [0],
      taps: slopes.map((place) => ({ place, weights: [-32] })),
    });
    putFilter(filters, 2 * turn + 1, {
      bias: 32,
      leftWeights: [20],
      taps: [{ place: [planeOfTurn(turn, channels) + PLANE.trend, 0, -1], weights: [11] }],
    });
  }
}
