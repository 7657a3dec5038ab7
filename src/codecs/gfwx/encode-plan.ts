// Plans an encode: the wavelet from fine to coarse, then the blocks from coarse to fine, since contexts look upward.

import { totalLength } from "../../core/bytes/bytes.js";
import { concatInto } from "../../core/bytes/copy.js";
import { bytesOf } from "../../core/bytes/views.js";
import type { EncodedFile } from "../../core/codec/definition.js";
import { areaOf, type Box, wholeBox } from "../../core/image/geometry.js";
import { rasterFrom } from "../../core/image/raster.js";
import { partOf } from "../../core/kernels/plane.js";
import { checkRawBytes } from "../../core/limits.js";
import { at, range } from "../../core/lists.js";
import type { Plan, Planner } from "../../core/work/plan.js";
import { accessOfBlocks, encodeBlocks } from "./blocks.js";
import type { PixelRows } from "./channel-rows.js";
import { costOfBlocks, cutBlocks, cutRows, FILTER_COST, TASK_COST } from "./cuts.js";
import type { Coding } from "./header.js";
import { isBayer } from "./pixel-format.js";
import { blockGridOf, Pyramid, topLevelOf, withMargin } from "./pyramid.js";
import { type Bands, PyramidPlanes, partsOfBands } from "./pyramid-planes.js";
import { analyse } from "./transform.js";

export interface EncodeOrder {
  kind: "gfwx.encode";
  coding: Coding;
  pixels: PixelRows;
  /** Room for the header, which the calling thread fills in. */
  headerBytes: number;
}

function planPixels(plan: Plan, { coding, pixels }: EncodeOrder, channels: PyramidPlanes[][]): void {
  const outputs = channels.map(
    (pyramids): Bands =>
      isBayer(coding.intent) ? { phases: pyramids.map((planes) => planes.pictureAt(0)) } : at(pyramids, 0).bandsAt(0),
  );
  for (const box of cutRows(wholeBox(coding), channels.length, plan.threads)) {
    const { top, bottom } = withMargin(box, coding, coding);
    const input = { ...pixels, rasters: pixels.rasters.map((raster) => rasterFrom(raster, top)) };
    plan.add({
      cost: areaOf(box) * channels.length,
      input: bottom,
      writes: outputs.flatMap((bands) => partsOfBands(bands, box)),
      run: (workspace) => void analyse({ coding, size: coding, box, input, outputs }, workspace),
    });
  }
}

function planStep(plan: Plan, coding: Coding, planes: PyramidPlanes, level: number): void {
  const size = planes.pyramid.sizeAt(level);
  const [input, bands] = [planes.pictureAt(level), planes.bandsAt(level)];
  for (const box of cutRows(wholeBox(size), 1, plan.threads)) {
    plan.add({
      cost: FILTER_COST * areaOf(box) + TASK_COST,
      reads: [partOf(input, withMargin(box, size, coding))],
      writes: partsOfBands(bands, box),
      run: (workspace) => void analyse({ coding, size, box, input, outputs: [bands] }, workspace),
    });
  }
}

/** Returns the tasks' numbers in the file's order. */
function planBlocks(plan: Plan, coding: Coding, channels: PyramidPlanes[][], level: number): number[] {
  const cuts = cutBlocks(coding, wholeBox(blockGridOf(coding, level)), level, plan.threads);
  return channels.flatMap((channel) =>
    cuts.map((blocks) => {
      const pyramids = channel.map((planes) => planes.codedAt(level));
      const work = { coding, blocks, pyramids, isTop: level === topLevelOf(coding), hasChildren: level > 0 };
      return plan.add({
        cost: costOfBlocks(coding, blocks, level),
        ...accessOfBlocks(work, true),
        run: (workspace) => encodeBlocks(work, workspace),
      });
    }),
  );
}

export const planEncode: Planner<EncodeOrder> = (order, plan) => {
  const { coding, headerBytes } = order;
  const firstLevel = isBayer(coding.intent) ? 0 : 1;
  const top = topLevelOf(coding);
  const channels = range(0, coding.layers * coding.channels).map((plane) =>
    Pyramid.ofPlane(coding, plane).map((pyramid) => {
      const whole = (level: number): Box => wholeBox(pyramid.sizeAt(level));
      return new PyramidPlanes(pyramid, coding, 0, plan.allocate, (level) => ({
        picture: level >= firstLevel ? whole(level) : undefined,
        details: whole(level),
      }));
    }),
  );
  planPixels(plan, order, channels);
  for (const level of range(firstLevel, top + 1))
    for (const planes of channels.flat()) planStep(plan, coding, planes, level);
  const tasksByLevel = range(0, top + 1).map((index) => planBlocks(plan, coding, channels, top - index));
  return (outputs, allocateResult): EncodedFile => {
    const levels = tasksByLevel.map((tasks) => {
      const coded = tasks.flatMap((task) => outputs[task] ?? []);
      return [...coded.map(({ marks }) => bytesOf(marks)), ...coded.map(({ bytes }) => bytes)];
    });
    const levelEnds = levels.map((_, index) => headerBytes + totalLength(levels.slice(0, index + 1).flat()));
    checkRawBytes(at(levelEnds, top));
    return { bytes: concatInto([new Uint8Array(headerBytes), ...levels.flat()], allocateResult), levelEnds };
  };
};
