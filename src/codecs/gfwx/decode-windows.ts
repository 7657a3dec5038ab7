import { type Box, boxAtLevel, clipBox, sizeAtLevel } from "../../core/image/geometry.js";
import { at, range } from "../../core/lists.js";
import type { Coding } from "./header.js";
import { isBayer } from "./pixel-format.js";
import { blockGridOf, blockSideOf, Pyramid, topLevelOf, withMargin } from "./pyramid.js";
import { paintedBox } from "./transform.js";

export interface DecodeTarget {
  level: number;
  box: Box;
  /** See `Pyramid`. */
  baseLevel: number;
}

/** What a box needs at its own level and at each coarser one: of the low-pass picture, and of the blocks. */
export function decodeWindows(
  coding: Coding,
  { level, box, baseLevel }: DecodeTarget,
): { pictures: Box[]; blocks: Box[] } {
  const size = sizeAtLevel(coding, level);
  const painted = paintedBox(box, size, coding);
  // The first phase is the largest, so its windows serve all four.
  const first = new Pyramid(coding, 0, 0, baseLevel);
  const pictures: Box[] = [];
  const blocks: Box[] = [];
  pictures[level] = isBayer(coding.intent) ? boxAtLevel(withMargin(painted, size, coding), 1) : painted;
  for (const coarser of range(level, topLevelOf(coding) + 1)) {
    const window = withMargin(at(pictures, coarser), first.sizeAt(coarser), coding);
    blocks[coarser] = clipBox(boxAtLevel(window, Math.log2(blockSideOf(coding))), blockGridOf(coding, coarser));
    pictures[coarser + 1] = boxAtLevel(window, 1);
  }
  return { pictures, blocks };
}
