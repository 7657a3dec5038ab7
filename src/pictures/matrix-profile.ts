// ICC profiles that are three tone curves and a matrix, such as sRGB, Adobe RGB and Display P3, as tables for a kernel.

import { hasText, latin1Text } from "../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../core/bytes/views.js";
import type { Workspace } from "../core/kernels/workspace.js";
import { at, range, sum } from "../core/lists.js";
import type { PixelChange } from "../jpeg/writer.js";

/** For each channel and 8-bit value, what it adds to linear sRGB. `same` stands for a profile that is sRGB. */
export type SrgbConversion = Int32Array | "same";

const TAG_TABLE = 128;
const MAX_TAGS = 100;
/** See `convertToSrgb` among the kernels. */
const [LINEAR_STEPS, SUBSTEPS] = [2 ** 14, 2 ** 8];
/** From XYZ under D50, which is what profiles give, to linear sRGB. */
const XYZ_TO_SRGB = [
  [3.134186, -1.617209, -0.490694],
  [-0.978749, 1.91613, 0.033433],
  [0.071964, -0.228994, 1.405754],
] as const;
/** Makers of sRGB profiles round the primaries differently, by up to this much of white. */
const SAME_PRIMARY = 0.0006;
/** No real primary lies this far outside sRGB, and the kernel's sums have room for it. */
const MAX_PRIMARY = 16;

function linearToSrgb(linear: number): number {
  return 255 * (linear <= 0.0031308 ? 12.92 * linear : 1.055 * linear ** (1 / 2.4) - 0.055);
}

function tagsOf(profile: Uint8Array): Map<string, Uint8Array> {
  const view = viewOf(profile);
  const count = view.getUint32(TAG_TABLE);
  return new Map(
    range(0, count > MAX_TAGS ? 0 : count).map((index) => {
      const entry = TAG_TABLE + 4 + 12 * index;
      const start = view.getUint32(entry + 4);
      return [
        latin1Text(profile.subarray(entry, entry + 4)),
        profile.subarray(start, start + view.getUint32(entry + 8)),
      ];
    }),
  );
}

function numbersIn(tag: Uint8Array, offset: number, count: number): number[] {
  return range(0, count).map((index) => viewOf(tag).getInt32(offset + 4 * index) / 2 ** 16);
}

function curveOf(tag: Uint8Array): (value: number) => number {
  const view = viewOf(tag);
  if (hasText(tag, "para")) {
    // The kinds with an offset do not start at black.
    const count = [1, 0, 0, 5][view.getUint16(8)] ?? 0;
    const [gamma = Number.NaN, slope = 1, offset = 0, toeSlope = 0, toeEnd = 0] = numbersIn(tag, 12, count);
    return (value) => (value >= toeEnd ? (slope * value + offset) ** gamma : toeSlope * value);
  }
  if (!hasText(tag, "curv")) return () => Number.NaN;
  const points = view.getUint32(8);
  if (points < 2) return (value) => value ** (points === 0 ? 1 : view.getUint16(12) / 256);
  const pointAt = (index: number): number => view.getUint16(12 + 2 * Math.min(index, points - 1)) / 65535;
  return (value) => {
    const place = value * (points - 1);
    return pointAt(Math.floor(place)) * (1 - (place % 1)) + pointAt(Math.floor(place) + 1) * (place % 1);
  };
}

function readConversion(profile: Uint8Array): SrgbConversion | undefined {
  const isPlainRgb = hasText(profile, "RGB XYZ ", 16) && hasText(profile, "acsp", 36) && at(profile, 8) <= 4;
  if (!isPlainRgb || !["mntr", "scnr", "spac"].some((kind) => hasText(profile, kind, 12))) return undefined;
  const tags = tagsOf(profile);
  // A colour engine prefers such lookup tables to the matrix.
  if ([...tags.keys()].some((name) => /^(A2B|D2B)/.test(name))) return undefined;
  const tagNamed = (name: string): Uint8Array => tags.get(name) ?? new Uint8Array(0);
  const channels = [..."rgb"].map((name) => {
    const [xyz, curve] = [numbersIn(tagNamed(`${name}XYZ`), 8, 3), curveOf(tagNamed(`${name}TRC`))];
    return {
      primary: XYZ_TO_SRGB.map((row) => sum(row.map((weight, index) => weight * at(xyz, index)))),
      linear: range(0, 256).map((value) => curve(value / 255)),
    };
  });
  // A black that is not 0 would need black point compensation.
  const isUsable = channels.every(
    ({ primary, linear }) =>
      linear[0] === 0 &&
      linear.every((value) => value >= 0 && value < 1.001) &&
      primary.every((share) => Math.abs(share) < MAX_PRIMARY),
  );
  if (!isUsable) return undefined;
  const isSrgb = channels.every(
    ({ primary, linear }, channel) =>
      primary.every((share, other) => Math.abs(share - Number(other === channel)) < SAME_PRIMARY) &&
      linear.every((light, value) => Math.round(linearToSrgb(light)) === value),
  );
  if (isSrgb) return "same";
  return Int32Array.from(range(0, 3 * 256 * 4), (entry) => {
    const { primary, linear } = at(channels, entry >> 10);
    const share = (primary[entry & 3] ?? 0) * at(linear, (entry >> 2) & 255);
    // The red table also rounds the sum.
    return Math.round(SUBSTEPS * (LINEAR_STEPS * share + (entry < 1024 && (entry & 3) < 3 ? 0.5 : 0)));
  });
}

const conversions: WeakMap<Uint8Array, SrgbConversion | undefined> = new WeakMap();

/** Nothing for any other profile, and for one that is cut short. An open picture's profile is read only once. */
export function conversionOf(profile: Uint8Array): SrgbConversion | undefined {
  try {
    if (!conversions.has(profile)) conversions.set(profile, readConversion(profile));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return conversions.get(profile);
}

let gammaTable: Uint8Array | undefined;

export function converterIn(workspace: Workspace, conversion: Int32Array): PixelChange {
  gammaTable ??= new Uint8Array(LINEAR_STEPS + 1).map((_, step) => Math.round(linearToSrgb(step / LINEAR_STEPS)));
  const [toLinear, toGamma] = [workspace.load(bytesOf(conversion)), workspace.load(gammaTable)];
  return (pixels, count) => workspace.kernels(2).convertToSrgb(pixels, count, toLinear, toGamma);
}
