// A pyramid averages places in its map. That gives the mean of the samples only if the map's steps are even and small.

import { traitsOf } from "../../core/image/modes.js";
import { at } from "../../core/lists.js";
import type { Coding, PageHead } from "./page.js";

/** With fewer, rounding a mean to a place would show. */
const MIN_STEPS = 64;
/** How far apart, in steps, the numbers above and below the straight line may lie. */
const MAX_DEVIATION = 2;

/** The step that a picture's samples are said to keep to. */
export function sampleStepOf({ format }: Coding, usedBits: number | undefined): number {
  const { bitsPerPixel, channels } = traitsOf(format);
  return 2 ** (usedBits === undefined ? 0 : bitsPerPixel / channels - usedBits);
}

export function meanStepOf(map: Int32Array): number {
  return (at(map, map.length - 1) - at(map, 0)) / Math.max(1, map.length - 1);
}

export function isEvenMap(map: Int32Array, sampleStep: number): boolean {
  const step = meanStepOf(map);
  let [below, above] = [0, 0];
  for (let place = 0; place < map.length; place++) {
    const deviation = (map[place] as number) - (map[0] as number) - place * step;
    [below, above] = [Math.min(below, deviation), Math.max(above, deviation)];
  }
  return above - below <= MAX_DEVIATION * step && (map.length > MIN_STEPS || step <= sampleStep);
}

/** What the levels above 0 are. Only release 1.1 wrote `skewed` ones. */
export function previewKindOf({ coding, usedBits }: PageHead): "averaged" | "decimated" | "skewed" {
  const { picks, map, directTileBits, topLevel } = coding;
  if (picks) return "decimated";
  const averagesPlaces = map && directTileBits === undefined && topLevel > 0;
  return averagesPlaces && !isEvenMap(map, sampleStepOf(coding, usedBits)) ? "skewed" : "averaged";
}
