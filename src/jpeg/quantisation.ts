// The example tables of ITU-T T.81, Annex K, scaled by a quality as nearly all encoders do.

import { at } from "../core/lists.js";
import { ZIGZAG } from "./zigzag.js";

// biome-ignore format: a line to each vertical frequency
const LUMA_STEPS: readonly number[] = [
  16, 11, 10, 16, 24, 40, 51, 61,
  12, 12, 14, 19, 26, 58, 60, 55,
  14, 13, 16, 24, 40, 57, 69, 56,
  14, 17, 22, 29, 51, 87, 80, 62,
  18, 22, 37, 56, 68, 109, 103, 77,
  24, 35, 55, 64, 81, 104, 113, 92,
  49, 64, 78, 87, 103, 121, 120, 101,
  72, 92, 95, 98, 112, 100, 103, 99,
];

// biome-ignore format: a line to each vertical frequency
const CHROMA_STEPS: readonly number[] = [
  17, 18, 24, 47, 99, 99, 99, 99,
  18, 21, 26, 66, 99, 99, 99, 99,
  24, 26, 56, 99, 99, 99, 99, 99,
  47, 66, 99, 99, 99, 99, 99, 99,
  ...new Array<number>(32).fill(99),
];

const known: Map<number, readonly (readonly number[])[]> = new Map();

/** For luma and for chroma, in zigzag order. `quality` is from 1 to 100. */
export function stepsAtQuality(quality: number): readonly (readonly number[])[] {
  const percent = quality < 50 ? Math.floor(5000 / quality) : 200 - 2 * quality;
  const tables =
    known.get(quality) ??
    [LUMA_STEPS, CHROMA_STEPS].map((steps) =>
      ZIGZAG.map((index) => Math.min(255, Math.max(1, Math.floor((at(steps, index) * percent + 50) / 100)))),
    );
  known.set(quality, tables);
  return tables;
}
