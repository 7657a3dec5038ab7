// Which models a page gets, and the patches that each learns from. All come straight from the pixels, so that
// every model can be trained at once, before any tile is coded.

import type { Box } from "../../../core/image/geometry.js";
import { areaOf, sizeAtLevel, wholeBox } from "../../../core/image/geometry.js";
import type { Workspace } from "../../../core/kernels/workspace.js";
import { at, range } from "../../../core/lists.js";
import type { Model } from "../model.js";
import { modelBytesFor } from "../model.js";
import type { Coding } from "../page.js";
import { codingAtLevel, GROUP_CHANNELS, groupsOf, laneBytesOf } from "../page.js";
import type { PixelInput } from "../pixels.js";
import { PixelConverter } from "../pixels.js";
import { spreadPoint } from "../spread.js";
import { putPlainModel } from "./candidates.js";
import type { Effort } from "./efforts.js";
import type { PatchShape } from "./patches.js";
import { Patches, WARMING_ROWS } from "./patches.js";
import { Trainer } from "./trainer.js";

const WIDEST_PATCH = 64;
const NARROWEST_PATCH = 32;
/** A level with fewer cells takes the model of the one before it. */
const LEAST_OWN_CELLS = 4000;

export interface Lesson {
  level: number;
  group: number;
  channels: number;
  /** For the pyramids inside the tiles of a histogram-packed page. */
  isInTile: boolean;
  /** Without patches, the model is the plain one. */
  patches?: PatchShape;
}

/** Only whole cells, and a row below the patch for its slopes. */
function patchesFor(coding: Coding, level: number, effort: Effort, wanted: number): PatchShape | undefined {
  const [columns, cellRows] = [coding.width >> (level + 1), coding.height >> (level + 1)];
  const [width, rows] = [Math.min(WIDEST_PATCH, columns - (columns % 16)), effort.patchRows];
  if (width < NARROWEST_PATCH || cellRows < 2 * rows) return undefined;
  return { width, rows, count: Math.ceil(Math.min(wanted, (columns * cellRows) / (width * (rows - WARMING_ROWS)))) };
}

/** The first group has models of its own, and so has a last one with fewer channels. The others share the second's. */
export function teacherOf(groups: readonly [number, number][], group: number): number {
  return at(groups, group)[1] < GROUP_CHANNELS ? group : Math.min(group, 1);
}

function pyramidLessons(
  coding: Coding,
  effort: Effort,
  firstLevel: number,
  count: number,
  isInTile: boolean,
): Lesson[] {
  const groups = groupsOf(codingAtLevel(coding, firstLevel));
  return range(firstLevel, Math.min(coding.topLevel, firstLevel + count)).flatMap((level) => {
    const patches = patchesFor(coding, level, effort, (effort.patches * 2 ** level) / 3 ** level);
    if (level > firstLevel && (!patches || areaOf(wholeBox(sizeAtLevel(coding, level + 1))) < LEAST_OWN_CELLS))
      return [];
    return groups.flatMap(([, channels], group) =>
      teacherOf(groups, group) === group ? [{ level, group, channels, isInTile, patches }] : [],
    );
  });
}

/** Finest level first. */
export function lessonsFor(coding: Coding, effort: Effort): Lesson[] {
  const { topLevel, firstLevel = topLevel, directTileBits, isHistogramPacked } = coding;
  return [
    ...(isHistogramPacked ? pyramidLessons(coding, effort, 0, effort.levels, true) : []),
    ...pyramidLessons(coding, effort, firstLevel, directTileBits ? 1 : effort.levels, false),
  ];
}

/** The full-size pixels that a lesson's patches are made from. */
export function patchBoxesOf(coding: Coding, { level, patches: shape }: Lesson): Box[] {
  if (!shape) return [];
  const [cell, rows] = [2 ** (level + 1), shape.rows + 2];
  const [columns, cellRows] = [Math.floor(coding.width / cell), Math.floor(coding.height / cell)];
  return range(0, shape.count).map((patch) => {
    // A multiple of 8 pixels starts on a whole byte in every mode.
    const left = (Math.floor(spreadPoint(patch).x * (columns - shape.width + 1)) * cell) & ~7;
    const top = Math.floor(spreadPoint(patch).y * (cellRows - rows + 1)) * cell;
    return { left, top, right: left + shape.width * cell, bottom: top + rows * cell };
  });
}

/** `boxes` says where in the input the patches lie. */
export function learn(
  workspace: Workspace,
  coding: Coding,
  input: PixelInput,
  boxes: readonly Box[],
  { level, group, channels, isInTile, patches: shape }: Lesson,
  effort: Effort,
): Model {
  if (!shape) {
    const filters = new Uint8Array(modelBytesFor(channels));
    putPlainModel(filters, channels);
    return { channels, threshold: 0, filters };
  }
  const patches = new Patches(
    workspace,
    laneBytesOf(isInTile ? coding : codingAtLevel(coding, level)),
    channels,
    shape,
  );
  const converter = new PixelConverter(workspace, coding);
  for (const [patch, box] of boxes.entries()) {
    workspace.scoped(() => {
      const [full] = converter.import(input, box);
      const fine = (level > 0 && !isInTile ? converter.forPreviews(full) : full).halved(coding.picks, level);
      fine.kernels.aimAtCells(
        fine.address,
        fine.halved(coding.picks).address,
        GROUP_CHANNELS * group,
        channels,
        2 ** channels - 1,
        Number(coding.picks),
      );
      fine.kernels.loadPatch(patch);
    });
  }
  const cells = (coding.width >> (level + 1)) * (coding.height >> (level + 1));
  return new Trainer(workspace, patches, channels, effort, cells).train();
}
