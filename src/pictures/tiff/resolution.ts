import type { Metadata } from "../../core/image/image.js";
import type { Entry, TiffReader } from "./directory.js";
import { TAG } from "./tags.js";

export const RESOLUTION_TAGS: readonly number[] = [TAG.xResolution, TAG.yResolution, TAG.resolutionUnit];
const [NO_UNIT, INCHES, CENTIMETRES] = [1, 2, 3];

function resolutionIn(reader: TiffReader, entries: readonly Entry[]): { x: number; y: number; unit: number } {
  const [x, y, unit] = RESOLUTION_TAGS.map((tag) => entries.find((entry) => entry.tag === tag));
  const fractionOf = (entry?: Entry): number => (reader.numberOf(entry) ?? 0) / (reader.numberOf(entry, 1) || 1);
  return { x: fractionOf(x), y: fractionOf(y), unit: reader.numberOf(unit) ?? INCHES };
}

export function densityIn(reader: TiffReader, entries: readonly Entry[]): Metadata["density"] {
  const { x, y, unit } = resolutionIn(reader, entries);
  const scale = unit === CENTIMETRES ? 2.54 : 1;
  const density = { x: x * scale, y: y * scale };
  return unit > NO_UNIT && [density.x, density.y].every((value) => value > 0 && value < 1e8) ? density : undefined;
}

/** A resolution without a unit is no density, but ImageJ keeps the size of a pixel in it. Most writers put 1 there. */
export function hasBareResolution(reader: TiffReader, entries: readonly Entry[]): boolean {
  const { x, y, unit } = resolutionIn(reader, entries);
  return unit === NO_UNIT && x > 0 && y > 0 && (x !== 1 || y !== 1);
}
