// Where level 0 is coded by itself, a pyramid in front of it holds the previews. Its samples are plain colours.

import type { PixelFormat } from "../../../../core/image/modes.js";
import { at, sum } from "../../../../core/lists.js";
import type { HaarCoding } from "../pyramid/coding.js";
import type { Pyramid } from "../pyramid/pyramid.js";

/** Beyond this many pixels the previews reach at least this level, or a viewer's tile would cost too many full-size ones. */
const MAX_PIXELS_WITH_FEW_PREVIEWS = 2 ** 26;
const COARSEST_FIRST_LEVEL = 3;

/** A mean of bits is a grey, and one of palette indices would be an unrelated colour. So their levels have another mode. */
export function previewFormatOf({ mode }: PixelFormat): PixelFormat | undefined {
  if (mode === "bitmap") return { mode: "gray8" };
  return mode === "indexed" ? { mode: "rgb" } : undefined;
}

export function previewsOf(coding: HaarCoding): Pyramid {
  const format = previewFormatOf(coding.format);
  return { ...coding, valuePalette: undefined, ...(format && { format, subtractsGreen: format.mode === "rgb" }) };
}

/** For the writer. At the first level, each full-size tile gives one quarter of a tile. */
export function tilingOf(
  directTileBits: number,
  tileBits: number,
): Pick<HaarCoding, "directTileBits" | "tileBits" | "firstLevel"> {
  return { directTileBits, tileBits, firstLevel: directTileBits - tileBits + 1 };
}

/** The finest level that keeps the previews under `share` of the full size's bytes. */
export function firstPreviewLevel(
  { directTileBits, topLevel, width, height }: HaarCoding,
  levelBytes: readonly number[],
  share: number,
): number {
  let kept = levelBytes.length - 1;
  const minKept = width * height > MAX_PIXELS_WITH_FEW_PREVIEWS ? topLevel - COARSEST_FIRST_LEVEL + 1 : 0;
  while (kept > minKept && sum(levelBytes.slice(0, kept)) > share * at(levelBytes, levelBytes.length - 1)) kept--;
  // The levels in between are made from one full-size tile each.
  return kept > 0 ? Math.min(topLevel + 1 - kept, directTileBits) : topLevel + 1;
}
