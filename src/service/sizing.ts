// Which level and which part of it a picture of some size is made from.

import type { OpenFile } from "../coding/open-file.js";
import type { Box, Size } from "../core/image/geometry.js";
import { areaOf, boxAtLevel, clipBox, deepestLevel, sizeAtLevel, sizeOf, wholeBox } from "../core/image/geometry.js";
import type { OutputFormat } from "../pictures/formats.js";
import type { Rendering } from "./rendering.js";

/** How much finer a level is taken for a box whose edges fall inside its pixels. */
const LEVELS_FOR_ODD_EDGES = 2;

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

/** Fits a square without enlarging, and keeps at least one row and column. */
export function thumbnailSize({ width, height }: Size, side: number): Size {
  const scale = Math.min(1, side / Math.max(width, height));
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

export function thumbnailOf(file: OpenFile, size: Size, format: OutputFormat, q?: number): Rendering {
  return { ...levelForSize(file.header, wholeBox(file.header), size), format, q, metadata: "icc", view: { size } };
}
