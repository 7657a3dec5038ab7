import { type Box, isEmptyBox, type Size, sizeOf } from "../../core/image/geometry.js";
import { range } from "../../core/lists.js";
import type { Needs } from "../../core/work/executor.js";
import { cutStripes } from "../../core/work/stripes.js";
import type { Coding } from "./header.js";
import { isBayer, sampleBytesOfCoding } from "./pixel-format.js";
import { blockSideOf } from "./pyramid.js";

/** Costs are in PGF coefficients, which take about this many times less to code, and this many times more than filtering. */
const CODING_COST = 3;
export const FILTER_COST = 0.4;
/** Every task costs this much to plan and start. */
export const TASK_COST = 2000;
const MIN_ROWS = 32;
const MAX_BLOCK_COST = 1_500_000;

/** Stripes of a plane for one wavelet step each. They start on even rows. */
export function cutRows(box: Box, planes: number, threads: number): Box[] {
  if (isEmptyBox(box)) return [];
  // The whole cost, though filtering is cheap: it keeps a stripe in the processor's cache.
  const rule = {
    rowCost: planes * sizeOf(box).width,
    minRows: Math.max(2, Math.ceil((4 * MIN_ROWS) / Math.max(4, planes))),
    threads,
    snap: (row: number): number => row + (row & 1),
  };
  return cutStripes(box.top, box.bottom, rule).map(([top, bottom]) => ({ ...box, top, bottom }));
}

export function costOfBlocks(coding: Coding, blocks: Box, level: number): number {
  const side = blockSideOf(coding) * (isBayer(coding.intent) ? 2 : 1);
  const { width, height } = sizeOf(blocks);
  return (
    CODING_COST *
      Math.min(width * side, coding.width / 2 ** level) *
      Math.min(height * side, coding.height / 2 ** level) +
    TASK_COST
  );
}

/** Cuts a rectangle of blocks into parts that follow each other in the file's order. */
export function cutBlocks(coding: Coding, blocks: Box, level: number, threads: number): Box[] {
  const rowCost = costOfBlocks(coding, { ...blocks, bottom: blocks.top + 1 }, level);
  if (rowCost <= MAX_BLOCK_COST) {
    return cutStripes(blocks.top, blocks.bottom, { rowCost, minRows: 1, threads }).map(([top, bottom]) => ({
      ...blocks,
      top,
      bottom,
    }));
  }
  const { width } = sizeOf(blocks);
  const columns = Math.ceil(width / Math.ceil(rowCost / MAX_BLOCK_COST));
  return range(blocks.top, blocks.bottom).flatMap((top) =>
    range(0, Math.ceil(width / columns)).map((part) => {
      const left = blocks.left + part * columns;
      return { left, top, right: Math.min(blocks.right, left + columns), bottom: top + 1 };
    }),
  );
}

/** Every level's details and all pictures but the largest, in lanes twice a sample's size. */
export const SCRATCH_PER_SAMPLE_BYTE = 3.6;
/** The padding of a plane's rows, over all levels. */
const ROW_PADDING_BYTES = 512;

/** What coding a picture of `size` will take. */
export function needsOf(coding: Coding, { width, height }: Size): Required<Pick<Needs, "cost" | "scratchBytes">> {
  const rows = height * coding.layers * coding.channels;
  const rowBytes = SCRATCH_PER_SAMPLE_BYTE * sampleBytesOfCoding(coding) * width + ROW_PADDING_BYTES;
  return { cost: (1 + CODING_COST) * width * rows, scratchBytes: Math.ceil(rows * rowBytes) + 2 ** 20 };
}
