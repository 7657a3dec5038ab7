import type { Metadata } from "../../core/image/image.js";
import { isDensity, isSameDensity } from "../../core/metadata/metadata-chunks.js";
import { type Entry, type Field, type TiffReader, TYPE } from "./directory.js";
import { TAG } from "./tags.js";
import { longField, shortField } from "./write-directory.js";

export const RESOLUTION_TAGS: readonly number[] = [TAG.xResolution, TAG.yResolution, TAG.resolutionUnit];
export const UNIT = { none: 1, inch: 2, centimetre: 3 } as const;
const CENTIMETRES_PER_INCH = 2.54;
const MAX_LONG = 2 ** 32 - 1;

/** Pixels per unit. A figure that is not given is 0. */
export interface Resolution {
  x: number;
  y: number;
  unit: number;
}

/** TIFF requires a resolution, and this one says nothing. */
export const NO_RESOLUTION: Resolution = { x: 1, y: 1, unit: UNIT.none };

export function resolutionIn(reader: TiffReader, entries: readonly Entry[]): Resolution {
  const [x, y, unit] = RESOLUTION_TAGS.map((tag) => entries.find((entry) => entry.tag === tag));
  const fractionOf = (entry?: Entry): number => (reader.numberOf(entry) ?? 0) / (reader.numberOf(entry, 1) || 1);
  return { x: fractionOf(x), y: fractionOf(y), unit: reader.numberOf(unit) ?? UNIT.inch };
}

export function densityOf({ x, y, unit }: Resolution): Metadata["density"] {
  const scale = unit === UNIT.centimetre ? CENTIMETRES_PER_INCH : 1;
  const density = { x: x * scale, y: y * scale };
  return unit > UNIT.none && isDensity(density) ? density : undefined;
}

export function agreesWith(resolution: Resolution, density: NonNullable<Metadata["density"]>): boolean {
  const own = densityOf(resolution);
  return own !== undefined && isSameDensity(own, density);
}

export function isStated({ x, y, unit }: Resolution): boolean {
  return (x > 0 || y > 0) && (x !== 1 || y !== 1 || unit !== UNIT.none);
}

/** Whether a density says all of it. ImageJ keeps the size of a pixel in these tags, and its unit elsewhere. */
export function isInWholeDpi(resolution: Resolution): boolean {
  const { x, y, unit } = resolution;
  return unit === UNIT.inch && Number.isInteger(x) && Number.isInteger(y) && densityOf(resolution) !== undefined;
}

export function resolutionOf({ x, y }: NonNullable<Metadata["density"]>, unit: number): Resolution {
  const scale = unit === UNIT.centimetre ? CENTIMETRES_PER_INCH : 1;
  return { x: x / scale, y: y / scale, unit };
}

/** With the smallest power of ten that says it, as far as 32 bits allow. */
function fractionFor(value: number): [numerator: number, denominator: number] {
  let denominator = 1;
  const isExact = (): boolean => Math.abs(Math.round(value * denominator) / denominator - value) < value * 1e-12;
  while (!isExact() && 10 * denominator * Math.max(1, value) <= MAX_LONG) denominator *= 10;
  return [Math.max(1, Math.round(value * denominator)), denominator];
}

export function resolutionFields({ x, y, unit }: Resolution): Field[] {
  return [
    longField(TAG.xResolution, fractionFor(x), TYPE.rational),
    longField(TAG.yResolution, fractionFor(y), TYPE.rational),
    shortField(TAG.resolutionUnit, unit),
  ];
}

/** Changes the tags in place, for a picture that is `factor` times smaller. */
export function divideResolution(reader: TiffReader, factor: number): void {
  const entries = reader.entries();
  const resolution = resolutionIn(reader, entries);
  for (const entry of isStated(resolution) ? entries : []) {
    const value = { [TAG.xResolution]: resolution.x, [TAG.yResolution]: resolution.y }[entry.tag as 282 | 283];
    if (value && entry.type === TYPE.rational)
      for (const [index, number] of fractionFor(value / factor).entries()) reader.setNumber(entry, index, number);
  }
}

/** For a picture whose rows become its columns. */
export function transposeResolution(reader: TiffReader): void {
  const entries = reader.entries();
  const [x, y] = [TAG.xResolution, TAG.yResolution].map((wanted) => entries.find(({ tag }) => tag === wanted));
  if (!x || !y || x.type !== y.type || x.length !== y.length) return;
  const [across, down] = [reader.bytesAt(x.offset, x.length), reader.bytesAt(y.offset, y.length)];
  const earlier = Uint8Array.from(across);
  across.set(down);
  down.set(earlier);
}
