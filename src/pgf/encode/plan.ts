// Plans the encoding of one PGF file.
//
// A stripe is transformed, scanned and coded in one operation, while it is in the processor's cache. Only its
// LL band, and the macroblocks that it shares with other stripes, pass through shared memory.

import { totalLength } from "../../core/bytes.js";
import { WavepoolError } from "../../core/errors.js";
import type { EncodedLevels } from "../../core/file-format.js";
import { areaOf, type Box, wholeBox } from "../../core/geometry.js";
import type { Borrow, Job, Phase, Step } from "../../core/job.js";
import { at, range, sum } from "../../core/lists.js";
import type { PixelSource } from "../../core/pixel-source.js";
import { copyBytes } from "../../core/raster.js";
import { cutStripes, largestUncutCost } from "../../core/stripes.js";
import { allocatePlane, type Plane } from "../../kernels/plane.js";
import { type Header, writeHeader } from "../header.js";
import { BLOCK_VALUES, geometryOf, type Layout, layoutOf, type Section } from "../layout.js";
import {
  type BlockOutput,
  type ChannelAnalysis,
  type CodedBlocks,
  OWN_BLOCK,
  type PgfOperation,
  type SharedValues,
} from "../operations.js";
import type { RowFormat } from "../row-format.js";
import { endBlockOf, firstBlockOf, runsOf, shapeOf } from "../runs.js";
import { SharedBlocks, valuesIn } from "../shared-blocks.js";
import { ownedBoxes, snapToCells } from "../windows.js";
import { rowsToAnalyse } from "./analyse.js";
import { mostCodedBytes } from "./block-writer.js";

/** Stripes share the macroblocks at their edges, so thin ones would share most. */
const LEAST_STRIPE_ROWS = 16;

/** Macroblocks that follow each other in the file. */
interface CodedStretch {
  firstBlock: number;
  step: number;
  bytes: Uint8Array;
}

type BuildStripe = (output: BlockOutput, shared: SharedValues, borrow: Borrow) => PgfOperation;

export class EncodePlan {
  private readonly layout: Layout;
  private readonly sharedBlocks: SharedBlocks;
  private sharedValues: Uint8Array = new Uint8Array(0);
  private readonly stretches: CodedStretch[] = [];
  readonly phases: Phase[] = [];

  constructor(
    private readonly header: Omit<Header, "levelLengths">,
    private readonly source: PixelSource,
    private readonly format: RowFormat,
    private readonly favorSpeed: boolean,
    private readonly job: Job,
  ) {
    this.layout = layoutOf(geometryOf(header));
    this.sharedBlocks = new SharedBlocks(this.layout.geometry.laneBytes);
    for (const [channel, low] of this.planPixels().entries()) this.planChannel(channel, low);
    this.sharedValues = job.allocate(this.sharedBlocks.byteLength);
    for (let phase = this.phases.length; phase > 0; phase--) {
      for (const blocks of this.sharedBlocks.batches(phase)) {
        const values = valuesIn(blocks);
        this.add(
          phase,
          this.coding(values, values, blocks.length, (output) => ({
            kind: "pgf.encodeShared",
            ...output,
            values: this.sharedValues,
            blocks,
          })),
        );
      }
    }
  }

  /** The file, once the phases have run. */
  levels(): EncodedLevels {
    const { steps } = this.header;
    this.stretches.sort((a, b) => a.firstBlock - b.firstBlock);
    const levels = range(0, Math.max(1, steps)).map((index) =>
      this.stretches.filter(({ step }) => step === steps - index).map(({ bytes }) => bytes),
    );
    const levelLengths = levels.slice(0, steps).map(totalLength);
    if (levelLengths.some((length) => length >= 2 ** 32))
      throw new WavepoolError("too_large", "A PGF level cannot be longer than 4 GiB.");
    at(levels, 0).unshift(writeHeader({ ...this.header, levelLengths }));
    return levels;
  }

  private add(phase: number, entry: Step | Step[]): void {
    while (this.phases.length <= phase) this.phases.push([]);
    at(this.phases, phase).push(entry);
  }

  private plane(channel: number, step: number): Plane {
    return allocatePlane(this.job, wholeBox(this.layout.planeSize(channel, step)), this.layout.geometry.laneBytes);
  }

  private stripes(section: Section | undefined, height: number, rowCost: number): [number, number][] {
    const snap = section && ((row: number): number => snapToCells(section, row));
    return cutStripes(0, height, {
      rowCost,
      leastRows: LEAST_STRIPE_ROWS,
      concurrency: this.job.executor.concurrency,
      snap,
    });
  }

  /** The first phase takes all channels from the pixels. Returns what is left of each. */
  private planPixels(): Plane[] {
    const { layout, source, job } = this;
    const { steps, width, height } = layout.geometry;
    const channels = range(0, layout.geometry.channels).map((channel): ChannelAnalysis => {
      if (layout.isHalved(channel)) return { channel, action: "halve", low: this.plane(channel, 0) };
      return steps > 0
        ? { channel, action: "filter", step: 1, low: this.plane(channel, 1) }
        : { channel, action: "keep", low: this.plane(channel, 0) };
    });
    const sections = channels
      .filter(({ action }) => action === "filter")
      .map(({ channel }) => layout.detail(channel, 1));
    const rowCost = 2 * width * (sections.length + (channels.length - sections.length) / 4);
    for (const [top, bottom] of this.stripes(sections[0], Math.ceil(height / 2), rowCost)) {
      const [firstRow, endRow] = rowsToAnalyse(layout, channels, top, bottom);
      const stripe = this.stripe(0, rowCost * (bottom - top), sections, top, bottom, (output, shared, borrow) => {
        const rasters = source.rasters.map((raster) =>
          job.reachableRows(raster, firstRow, endRow - firstRow, source.rowBytes, borrow),
        );
        const input = { rasters, rowBytes: source.rowBytes, top: firstRow, bottom: endRow, format: this.format };
        return { kind: "pgf.analyse", ...output, input, channels, top, bottom, shared };
      });
      this.add(0, stripe);
    }
    return channels.map(({ low }) => low);
  }

  /** Large steps are cut into stripes, a phase for each step. The small ones after them form one chain. */
  private planChannel(channel: number, afterPixels: Plane): void {
    const { layout } = this;
    const { steps, width, height, channels: channelCount } = layout.geometry;
    if (steps === 0) {
      this.planIntegers(channel, afterPixels);
      return;
    }
    const uncutCost = largestUncutCost(width * height * channelCount, this.job.executor.concurrency);
    const chain: Step[] = [];
    let phase = 1;
    const plan = (section: Section, input: Plane, build: (top: number, bottom: number) => BuildStripe): void => {
      const rows = at(section.bands, 0).height;
      const rowCost = areaOf(input.box) / rows;
      const stripe = ([top, bottom]: [number, number]): Step =>
        this.stripe(phase, rowCost * (bottom - top), [section], top, bottom, build(top, bottom));
      if (areaOf(input.box) <= uncutCost) {
        chain.push(stripe([0, rows]));
        return;
      }
      for (const cut of this.stripes(section, rows, rowCost)) this.add(phase, stripe(cut));
      phase++;
    };

    let plane = afterPixels;
    for (let step = layout.isHalved(channel) ? 1 : 2; step <= steps; step++) {
      const [input, low] = [plane, this.plane(channel, step)];
      const channels: ChannelAnalysis[] = [{ channel, action: "filter", step, low }];
      plan(layout.detail(channel, step), input, (top, bottom) => (output, shared) => ({
        kind: "pgf.analyse",
        ...output,
        input,
        channels,
        top,
        bottom,
        shared,
      }));
      plane = low;
    }
    plan(layout.base(channel), plane, (top, bottom) => (output, shared) => ({
      kind: "pgf.encodeBase",
      ...output,
      channel,
      plane,
      top,
      bottom,
      shared,
    }));
    this.add(phase, chain);
  }

  private planIntegers(channel: number, plane: Plane): void {
    const integers = this.job.allocate(4 * areaOf(plane.box));
    this.stretches.push({ firstBlock: channel, step: 0, bytes: integers });
    const operation: PgfOperation = { kind: "pgf.writeIntegers", plane, integers };
    this.add(1, { cost: areaOf(plane.box), prepare: () => ({ operation }) });
  }

  /** A macroblock that the stripe only partly fills is coded in the phase after its last values arrive. */
  private stripe(
    phase: number,
    cost: number,
    sections: readonly Section[],
    top: number,
    bottom: number,
    build: BuildStripe,
  ): Step {
    const places: number[] = [];
    let values = 0;
    for (const section of sections) {
      const boxes: Box[] = ownedBoxes(section, top, bottom);
      for (const run of runsOf(this.layout, section, boxes)) {
        for (let block = firstBlockOf(run); block < endBlockOf(run); block++) {
          const shape = shapeOf(block, run, this.layout.geometry.isTiled);
          const isOwn = run.start <= block * BLOCK_VALUES && run.end >= block * BLOCK_VALUES + shape.filled;
          places.push(
            isOwn
              ? OWN_BLOCK
              : this.sharedBlocks.add(block, shape, Math.max(phase + 1, this.sharedBlocks.phaseOf(block) ?? 0)),
          );
          if (isOwn) values += shape.count;
        }
      }
    }
    return this.coding(cost, values, places.length, (output, borrow) =>
      build(output, { values: this.sharedValues, places }, borrow),
    );
  }

  private coding(
    cost: number,
    values: number,
    blocks: number,
    build: (output: BlockOutput, borrow: Borrow) => PgfOperation,
  ): Step {
    const { geometry } = this.layout;
    return {
      cost,
      prepare: (borrow) => {
        const coded = borrow(mostCodedBytes(values, blocks, geometry.laneBytes));
        return {
          operation: build({ geometry, favorSpeed: this.favorSpeed, coded }, borrow),
          finish: (result: CodedBlocks) => this.keep(coded, result),
        };
      },
    };
  }

  /** Moves an operation's macroblocks out of its borrowed memory, which was sized for the worst case. */
  private keep(coded: Uint8Array, { blocks, lengths }: CodedBlocks): void {
    if (blocks.length === 0) return;
    const kept = this.job.allocate(sum(lengths));
    copyBytes(coded, 0, kept.length, kept, 0);
    for (let index = 0, offset = 0; index < blocks.length; ) {
      const firstBlock = at(blocks, index);
      const section = this.layout.sectionOfBlock(firstBlock);
      const start = offset;
      for (let block = firstBlock; blocks[index] === block && block * BLOCK_VALUES < section.end; block++)
        offset += at(lengths, index++);
      this.stretches.push({ firstBlock, step: section.step, bytes: kept.subarray(start, offset) });
    }
  }
}
