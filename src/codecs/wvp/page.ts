// What a page's head says, and how its pixels are cut into tiers of tiles.

import type { Box, Size } from "../../core/image/geometry.js";
import { boxAtLevel, clipBox, sizeAtLevel } from "../../core/image/geometry.js";
import type { Attachments } from "../../core/image/image.js";
import type { PixelFormat } from "../../core/image/modes.js";
import { sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { range } from "../../core/lists.js";
import type { Model } from "./model.js";

export const GROUP_CHANNELS = 4;
/** What coding a sample costs, in PGF coefficients. */
export const SAMPLE_COST = 2;

/** How samples become the numbers that are coded. */
export interface Numbering {
  /** The first plane is the second channel, and the next two are the first and third minus that. */
  shiftsColours: boolean;
  /** A level takes each cell's first sample instead of its mean. */
  picks: boolean;
  /** Low bits that all 32-bit samples have clear. */
  shift: number;
  /** The numbers in use, rising. Their places in it are coded. */
  map?: Int32Array;
}

/** All of a page that shapes its coding, as plain data. */
export interface Coding extends Size, Numbering {
  format: PixelFormat;
  palette?: Uint8Array;
  tileBits: number;
  /** The coarsest level that is stored. It is one tile. */
  topLevel: number;
  /** Set where the full-size pixels are coded by themselves, in tiles of this size, and the pyramid is only for previews. */
  directTileBits?: number;
  /** The pyramid's finest level. A direct page may have no pyramid. */
  firstLevel?: number;
  /** A direct page whose full-size tiles are small pyramids of places in the map. Its previews have the samples themselves. */
  isHistogramPacked?: boolean;
}

export interface PageHead extends Pick<Attachments, "usedBits" | "depth" | "premultiplied" | "channelRoles"> {
  coding: Coding;
  models: Model[];
  sampleSum: number;
  /** The length of each tier. */
  tierBytes: number[];
}

/** The tiles of one level. */
export interface Tier extends Size {
  level: number;
  method: "top" | "predicted" | "direct";
  tileBits: number;
  columns: number;
  rows: number;
}

/** In the order of the file. */
export function tiersOf(coding: Coding): Tier[] {
  const { firstLevel, tileBits, directTileBits } = coding;
  const tier = (level: number, method: Tier["method"], bits: number): Tier => {
    const { width, height } = sizeAtLevel(coding, level);
    return {
      level,
      method,
      tileBits: bits,
      width,
      height,
      columns: Math.ceil(width / 2 ** bits),
      rows: Math.ceil(height / 2 ** bits),
    };
  };
  const top = coding.topLevel;
  const levels = firstLevel === undefined ? [] : range(firstLevel, top + 1).reverse();
  const pyramid = levels.map((level) => tier(level, level === top ? "top" : "predicted", tileBits));
  return directTileBits === undefined ? pyramid : [...pyramid, tier(0, "direct", directTileBits)];
}

export function tileCount({ columns, rows }: Tier): number {
  return columns * rows;
}

/** In its level's pixels. */
export function boxOfTile(tier: Tier, tile: number): Box {
  const [left, top] = [tile % tier.columns, Math.floor(tile / tier.columns)];
  return clipBox(boxAtLevel({ left, top, right: left + 1, bottom: top + 1 }, -tier.tileBits), tier);
}

/** The tiles under a box of `level`, row by row. */
export function tilesUnder(tier: Tier, level: number, box: Box): number[] {
  const { left, top, right, bottom } = boxAtLevel(clipBox(boxAtLevel(box, tier.level - level), tier), tier.tileBits);
  return range(top, bottom).flatMap((row) => range(row * tier.columns + left, row * tier.columns + right));
}

/** The tiles of the next finer tier whose means are this tile's quarters, with where each quarter starts in it. */
export function childrenOf(tier: Tier, tile: number, finer: Tier): { tile: number; left: number; top: number }[] {
  const [column, row] = [2 * (tile % tier.columns), 2 * Math.floor(tile / tier.columns)];
  const half = 2 ** (tier.tileBits - 1);
  return range(0, 4)
    .filter((quarter) => column + (quarter & 1) < finer.columns && row + (quarter >> 1) < finer.rows)
    .map((quarter) => ({
      tile: (row + (quarter >> 1)) * finer.columns + column + (quarter & 1),
      left: half * (quarter & 1),
      top: half * (quarter >> 1),
    }));
}

export function parentOf(tier: Tier, tile: number, coarser: Tier): number {
  return (Math.floor(tile / tier.columns) >> 1) * coarser.columns + ((tile % tier.columns) >> 1);
}

export function planeCountOf(format: PixelFormat): number {
  return traitsOf(format).channels * (format.layers ?? 1);
}

export function samplesOfPage({ width, height }: Size, format: PixelFormat): number {
  return width * height * planeCountOf(format);
}

export function laneBytesOf({ format, map }: Coding): number {
  return (map ? map.length <= 256 : sampleBytesOf(format) <= 1) ? 2 : 4;
}

/** The planes that are coded together: each group's first, and how many it has. */
export function groupsOf({ format }: Coding): [first: number, count: number][] {
  const planes = planeCountOf(format);
  return range(0, Math.ceil(planes / GROUP_CHANNELS)).map((group) => [
    GROUP_CHANNELS * group,
    Math.min(GROUP_CHANNELS, planes - GROUP_CHANNELS * group),
  ]);
}

/** A mean of bits is a grey, and one of palette numbers would be an unrelated colour. So their levels have another mode. */
export function previewFormatOf({ mode }: PixelFormat): PixelFormat | undefined {
  if (mode === "bitmap") return { mode: "gray8" };
  return mode === "indexed" ? { mode: "rgb" } : undefined;
}

/** Whether the full-size pixels are coded as ink on paper: bits, or the two values of a map. */
export function isBilevel({ format, map, directTileBits, isHistogramPacked }: Coding): boolean {
  return format.mode === "bitmap" || (map !== undefined && directTileBits !== undefined && !isHistogramPacked);
}

export function codingAtLevel(coding: Coding, level: number): Coding {
  if (level > 0 && coding.map && coding.directTileBits !== undefined) return { ...coding, map: undefined };
  const format = level > 0 && previewFormatOf(coding.format);
  return format ? { ...coding, format, shiftsColours: format.mode === "rgb" } : coding;
}
