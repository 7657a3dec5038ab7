// Plans the decoding of a box. Each level's blocks are decoded into a plane, and then its step is undone.

import { areaOf, type Box, boxAtLevel, sizeAtLevel, sizeOf, wholeBox } from "../../core/image/geometry.js";
import { type PixelFormat, rowBytesOf } from "../../core/image/modes.js";
import { partOf } from "../../core/kernels/plane.js";
import { at, range, sum } from "../../core/lists.js";
import { type Allocate, type Plan, type Planner, Scratch } from "../../core/work/plan.js";
import { inputFor, pieceOf, type StagedPieces } from "../../core/work/staging.js";
import { accessOfBlocks, decodeBlocks } from "./blocks.js";
import { costOfBlocks, cutBlocks, cutRows, FILTER_COST, TASK_COST } from "./cuts.js";
import { type DecodeTarget, decodeWindows } from "./decode-windows.js";
import type { Coding } from "./header.js";
import { isBayer, sampleOrder } from "./pixel-format.js";
import { blockSideOf, Pyramid, topLevelOf, withMargin } from "./pyramid.js";
import { type LevelWindow, PyramidPlanes, partsOfBands } from "./pyramid-planes.js";
import { paintedBox, type Synthesise, synthesise } from "./transform.js";

/** The blocks of one level that an order brings: plane by plane, and a piece for each row of them. */
export interface LevelBlocks {
  level: number;
  lengths: Uint32Array;
  firstPiece: number;
}

export interface DecodeOrder extends DecodeTarget {
  kind: "gfwx.decode";
  coding: Coding;
  format: PixelFormat;
  pieces: StagedPieces;
  /** Coarsest first. */
  levels: LevelBlocks[];
  /** Decoding level by level keeps the planes of the whole picture here, from one order to the next. */
  kept?: Uint8Array;
}

function allocateChannels(
  coding: Coding,
  target: DecodeTarget,
  finestPicture: number,
  allocate: Allocate,
): PyramidPlanes[][] {
  const { pictures, blocks } = decodeWindows(coding, target);
  const windowAt = (level: number): LevelWindow => ({
    picture: level >= finestPicture ? pictures[level] : undefined,
    details: boxAtLevel(at(blocks, level), -Math.log2(blockSideOf(coding))),
  });
  return range(0, coding.layers * coding.channels).map((plane) =>
    Pyramid.ofPlane(coding, plane, target.baseLevel).map(
      (pyramid) => new PyramidPlanes(pyramid, coding, target.level, allocate, windowAt),
    ),
  );
}

function wholeTarget(coding: Coding): DecodeTarget {
  return { level: 0, box: wholeBox(coding), baseLevel: 0 };
}

/** The length of `kept`. */
export function keptBytesFor(coding: Coding): number {
  const scratch = new Scratch();
  allocateChannels(coding, wholeTarget(coding), 0, scratch.allocate);
  return scratch.usedBytes;
}

class DecodePlan {
  private readonly coding: Coding;
  private readonly target: DecodeTarget;
  private readonly channels: PyramidPlanes[][];
  /** A level whose picture is not made is painted straight from its bands. */
  private readonly finestPicture: number;

  constructor(
    private readonly order: DecodeOrder,
    private readonly plan: Plan,
  ) {
    const { coding, kept } = order;
    this.coding = coding;
    this.target = kept ? wholeTarget(coding) : order;
    this.finestPicture = this.target.level + (kept || isBayer(coding.intent) ? 0 : 1);
    this.channels = allocateChannels(
      coding,
      this.target,
      this.finestPicture,
      kept ? new Scratch(kept).allocate : plan.allocate,
    );
    const { blocks } = decodeWindows(coding, this.target);
    for (const ofLevel of order.levels) {
      this.planBlocks(ofLevel, at(blocks, ofLevel.level));
      if (ofLevel.level >= this.finestPicture) this.planStep(ofLevel.level);
    }
    this.planPixels();
  }

  private planBlocks({ level, lengths, firstPiece }: LevelBlocks, window: Box): void {
    const { coding, plan } = this;
    const { pieces } = this.order;
    const { width, height } = sizeOf(window);
    for (const blocks of cutBlocks(coding, window, level, plan.threads)) {
      for (const [plane, channel] of this.channels.entries()) {
        const pyramids = channel.map((planes) => planes.codedAt(level));
        const isTop = level === topLevelOf(coding);
        const work = { coding, blocks, pyramids, isTop, hasChildren: level > this.target.level };
        const rows = range(blocks.top, blocks.bottom).map((row) => plane * height + row - window.top);
        // A cut is whole rows, or part of one row.
        const [first, skipped] = [at(rows, 0) * width, blocks.left - window.left];
        const own = lengths.subarray(first + skipped, first + skipped + areaOf(blocks));
        const numbers = rows.map((row) => firstPiece + row);
        plan.add({
          cost: costOfBlocks(coding, blocks, level),
          input: inputFor(pieces, numbers),
          ...accessOfBlocks(work, false),
          run(workspace): undefined {
            const start = 4 * sum(lengths.subarray(first, first + skipped));
            const bytes = numbers.map((number) => pieceOf(pieces, number).subarray(start, start + 4 * sum(own)));
            decodeBlocks(work, bytes, own, workspace);
          },
        });
      }
    }
  }

  private planStep(level: number): void {
    const { coding, plan } = this;
    for (const planes of this.channels.flat()) {
      const [bands, output, size] = [planes.bandsAt(level), planes.pictureAt(level), planes.pyramid.sizeAt(level)];
      for (const box of cutRows(output.box, 1, plan.threads)) {
        plan.add({
          cost: FILTER_COST * areaOf(box) + TASK_COST,
          reads: partsOfBands(bands, withMargin(box, size, coding)),
          writes: [partOf(output, box)],
          run: (workspace) => void synthesise({ coding, size, box, inputs: [bands], output }, workspace),
        });
      }
    }
  }

  private planPixels(): void {
    const { coding, plan } = this;
    const { level, box: whole, format } = this.order;
    const { width, height } = sizeOf(whole);
    const rowBytes = rowBytesOf(format, width);
    const size = sizeAtLevel(coding, level);
    const inputs = this.channels.map((pyramids): Synthesise["inputs"][number] => {
      if (isBayer(coding.intent)) return { phases: pyramids.map((planes) => planes.pictureAt(level)) };
      return level >= this.finestPicture ? at(pyramids, 0).pictureAt(level) : at(pyramids, 0).bandsAt(level);
    });
    for (const box of cutRows(whole, inputs.length, plan.threads)) {
      const window = withMargin(paintedBox(box, size, coding), size, coding);
      const patches = range(0, coding.layers).map((layer) => ({
        offset: (layer * height + box.top - whole.top) * rowBytes,
        pitch: rowBytes,
        rowBytes,
        rows: box.bottom - box.top,
      }));
      plan.add({
        cost: areaOf(box) * inputs.length,
        reads: inputs.flatMap((input) => ("data" in input ? [partOf(input, window)] : partsOfBands(input, window))),
        patches,
        run(workspace, data): undefined {
          const rasters = patches.map(({ offset, pitch }) => ({ data, offset, pitch }));
          synthesise(
            { coding, size, box, inputs, output: { rasters, rowBytes, order: sampleOrder(coding, format) } },
            workspace,
          );
        },
      });
    }
  }
}

export const planDecode: Planner<DecodeOrder> = (order, plan) => void new DecodePlan(order, plan);
