// Which level and which part of it a picture of some size is made from.

import type { OpenFile } from "../../coding/open-file.js";
import { invalidOption } from "../../core/errors.js";
import {
  areaOf,
  type Box,
  boxAtLevel,
  boxOf,
  clipBox,
  deepestLevel,
  type Size,
  sizeAtLevel,
  sizeOf,
} from "../../core/image/geometry.js";
import type { Metadata } from "../../core/image/image.js";
import type { Values } from "../../core/options/fields.js";
import type { View } from "../../pictures/write/view.js";
import type { SIZE_FIELDS } from "../parameters.js";
import type { Rendering } from "./rendering.js";

/** How much finer a level is taken for a box whose edges fall inside its pixels. */
const LEVELS_FOR_ODD_EDGES = 2;
/** Resolutions that differ by less are rounding, and those that differ by more are a mistake. */
const [MIN_STRETCH, MAX_STRETCH] = [1.01, 4.5];

/** How often `region` can be halved and still have the pixels that `size` asks for. A single pixel cannot be halved. */
function halvingsDownTo(region: Size, size: Size): number {
  let halvings = 0;
  for (; halvings < deepestLevel(region); halvings++) {
    const { width, height } = sizeAtLevel(region, halvings + 1);
    if (width < size.width || height < size.height) break;
  }
  return halvings;
}

function liesOnWholePixels(picture: Size, box: Box, level: number): boolean {
  return areaOf(clipBox(boxAtLevel(boxAtLevel(box, level), -level), picture)) === areaOf(box);
}

/** The smallest level from which `box`, in full-size pixels, can be shown at `size`. */
export function levelForSize(picture: Size, box: Box, size: Size): Pick<Rendering, "level" | "box"> {
  let level = halvingsDownTo(sizeOf(box), size);
  const finest = Math.max(0, level - LEVELS_FOR_ODD_EDGES);
  while (level > finest && !liesOnWholePixels(picture, box, level)) level--;
  return { level, box: boxAtLevel(box, level) };
}

/** It keeps at least one row and column. */
function roundedSize(width: number, height: number): Size {
  return { width: Math.max(1, Math.round(width)), height: Math.max(1, Math.round(height)) };
}

/** Fits a square without enlarging. */
export function thumbnailSize({ width, height }: Size, side: number): Size {
  const scale = Math.min(1, side / Math.max(width, height));
  return roundedSize(width * scale, height * scale);
}

/** How much each side is stretched to make the pixels square, as a fax needs. */
function stretchOf({ x = 1, y = 1 }: Partial<Metadata["density"]> = {}): Size {
  const ratio = Math.max(x / y, y / x);
  const isUnequal = ratio > MIN_STRETCH && ratio <= MAX_STRETCH;
  return { width: isUnequal && x < y ? ratio : 1, height: isUnequal && y < x ? ratio : 1 };
}

function centredIn(box: Box, { width, height }: Size): Box {
  const [x, y] = [(box.left + box.right - width) >> 1, (box.top + box.bottom - height) >> 1];
  return boxOf({ x, y, width, height });
}

/** The part of `box` to show, from which level and at what size. It never enlarges. */
export function fitInto(
  file: OpenFile,
  box: Box,
  { width = Number.POSITIVE_INFINITY, height = Number.POSITIVE_INFINITY, fit }: Values<typeof SIZE_FIELDS>,
): Pick<Rendering, "level" | "box"> & { view: View } {
  if (fit === "cover" && !Number.isFinite(width + height))
    throw invalidOption("fit cover needs both width and height.");
  const [own, stretch] = [sizeOf(box), stretchOf(file.userData.metadata?.density)];
  const natural = { width: own.width * stretch.width, height: own.height * stretch.height };
  const wanted = (fit === "cover" ? Math.max : Math.min)(width / natural.width, height / natural.height);
  const shown = fit === "cover" ? { width: width / wanted, height: height / wanted } : natural;
  const size = roundedSize(shown.width * Math.min(1, wanted), shown.height * Math.min(1, wanted));
  const cropped = centredIn(box, roundedSize(shown.width / stretch.width, shown.height / stretch.height));
  return { ...levelForSize(file.header, cropped, size), view: { size } };
}
