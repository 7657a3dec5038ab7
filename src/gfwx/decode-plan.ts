// Plans the decoding of a box. Each level's blocks are decoded into a plane, and a phase later its step is undone.

import type { ByteSource } from "../core/byte-source.js";
import type { DecodedPixels } from "../core/file-format.js";
import { areaOf, type Box, boxAtLevel, clipBox, sizeAtLevel, sizeOf } from "../core/geometry.js";
import type { Job, Phase, Step } from "../core/job.js";
import { checkRawBytes } from "../core/limits.js";
import { at, range } from "../core/lists.js";
import { LoadedRanges } from "../core/loaded-ranges.js";
import { type PixelFormat, rawBytesOf, rowBytesOf } from "../core/modes.js";
import type { BlockTables } from "./block-tables.js";
import { costOfBlocks, cutBlocks, cutRows, FILTER_COST, OPERATION_COST } from "./cuts.js";
import type { Coding } from "./header.js";
import type { GfwxOperation, Synthesise } from "./operations.js";
import { isBayer, sampleOrder } from "./pixel-format.js";
import { blockGridOf, blockSideOf, Pyramid, topLevelOf, withMargin } from "./pyramid.js";
import { type LevelWindow, PyramidPlanes } from "./pyramid-planes.js";
import { paintedBox } from "./transform.js";

export interface DecodeTarget {
  level: number;
  box: Box;
  /** See `Pyramid`. */
  baseLevel: number;
  /** Keeps the finest level's picture too, instead of painting it straight from its bands. */
  keepsPictures: boolean;
}

export class DecodePlan {
  private readonly channels: PyramidPlanes[][];
  private readonly blocks: Box[] = [];
  /** Without the program, which only painting needs and which can be long. */
  private readonly bare: Coding;
  private readonly finestPicture: number;

  constructor(
    private readonly coding: Coding,
    private readonly tables: BlockTables,
    private readonly target: DecodeTarget,
    private readonly job: Job,
  ) {
    const { level, box, baseLevel, keepsPictures } = target;
    this.bare = { ...coding, program: [] };
    this.finestPicture = keepsPictures || isBayer(coding.intent) ? level : level + 1;
    const size = sizeAtLevel(coding, level);
    const painted = paintedBox(box, size, coding);
    // The first phase is the largest, so its windows serve all four.
    const first = new Pyramid(coding, 0, 0, baseLevel);
    const sideBits = Math.log2(blockSideOf(coding));
    const pictures: Box[] = [];
    pictures[level] = isBayer(coding.intent) ? boxAtLevel(withMargin(painted, size, coding), 1) : painted;
    for (const coarser of range(level, topLevelOf(coding) + 1)) {
      const window = withMargin(at(pictures, coarser), first.sizeAt(coarser), coding);
      this.blocks[coarser] = clipBox(boxAtLevel(window, sideBits), blockGridOf(coding, coarser));
      pictures[coarser + 1] = boxAtLevel(window, 1);
    }
    const windowAt = (each: number): LevelWindow => ({
      picture: each >= this.finestPicture ? pictures[each] : undefined,
      details: boxAtLevel(at(this.blocks, each), -sideBits),
    });
    this.channels = range(0, coding.layers * coding.channels).map((plane) =>
      Pyramid.ofPlane(coding, plane, baseLevel).map(
        (pyramid) => new PyramidPlanes(pyramid, coding, level, job, windowAt),
      ),
    );
  }

  /** Loads the blocks of these levels, coarsest first, and gives the phases that decode them. */
  async phasesFor(levels: readonly number[], source: ByteSource): Promise<Phase[]> {
    const { bare: coding, job } = this;
    const parts = levels.map((level) => {
      const cuts = cutBlocks(coding, at(this.blocks, level), level, job.executor.concurrency);
      return this.channels.flatMap((channel, plane) =>
        cuts.map((blocks) => ({ level, channel, blocks, ...this.tables.locate(level, plane, blocks) })),
      );
    });
    const loaded = await LoadedRanges.load(
      source,
      parts.flat().flatMap(({ ranges }) => ranges),
    );
    const decoding = parts.map((ofLevel) =>
      ofLevel.map(({ level, channel, blocks, lengths, ranges }): Step => {
        const work = {
          coding,
          blocks,
          pyramids: channel.map((planes) => planes.codedAt(level)),
          isTop: level === topLevelOf(coding),
          hasChildren: level > this.target.level,
        };
        return {
          cost: costOfBlocks(coding, blocks, level),
          prepare: (borrow) => ({
            operation: {
              kind: "gfwx.decodeBlocks",
              ...work,
              lengths,
              bytes: loaded.gather(ranges, borrow),
            } satisfies GfwxOperation,
          }),
        };
      }),
    );
    return range(0, levels.length + 1).map((index) => [
      ...(decoding[index] ?? []),
      ...(index > 0 ? this.undoStep(at(levels, index - 1)) : []),
    ]);
  }

  /** Pixels that are still blank, and the phase that fills them. */
  paint(level: number, box: Box, format: PixelFormat): [DecodedPixels, Phase] {
    const { coding, job } = this;
    const { width, height } = sizeOf(box);
    checkRawBytes(rawBytesOf(format, width, height));
    const data = job.allocateResult(rawBytesOf(format, width, height));
    const rowBytes = rowBytesOf(format, width);
    const size = sizeAtLevel(coding, level);
    const inputs = this.channels.map((pyramids): Synthesise["inputs"][number] => {
      if (isBayer(coding.intent)) return { phases: pyramids.map((planes) => planes.pictureAt(level)) };
      return level >= this.finestPicture ? at(pyramids, 0).pictureAt(level) : at(pyramids, 0).bandsAt(level);
    });
    const steps = cutRows(box, inputs.length, job.executor.concurrency).map(
      (stripe): Step => ({
        cost: areaOf(stripe) * inputs.length,
        prepare(borrow) {
          const targets = range(0, coding.layers).map((layer) => {
            const raster = { data, offset: (layer * height + stripe.top - box.top) * rowBytes, pitch: rowBytes };
            return job.writableRows(raster, stripe.bottom - stripe.top, rowBytes, borrow);
          });
          const output = { rasters: targets.map(([raster]) => raster), rowBytes, order: sampleOrder(coding, format) };
          const finish = (): void => {
            for (const [, deliver] of targets) deliver();
          };
          return {
            operation: { kind: "gfwx.synthesise", coding, size, box: stripe, inputs, output } satisfies GfwxOperation,
            finish,
          };
        },
      }),
    );
    return [{ width, height, ...format, level, data }, steps];
  }

  private undoStep(level: number): Step[] {
    if (level < this.finestPicture) return [];
    return this.channels.flat().flatMap((planes) => {
      const output = planes.pictureAt(level);
      const common = { coding: this.bare, size: planes.pyramid.sizeAt(level), inputs: [planes.bandsAt(level)], output };
      return cutRows(output.box, 1, this.job.executor.concurrency).map((box) => {
        const operation: GfwxOperation = { kind: "gfwx.synthesise", ...common, box };
        return { cost: FILTER_COST * areaOf(box) + OPERATION_COST, prepare: () => ({ operation }) };
      });
    });
  }
}
