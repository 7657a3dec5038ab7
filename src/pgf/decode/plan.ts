// Plans the decoding of a box of one part.
//
// An operation decodes the macroblocks under its stripe and undoes a wavelet step while they are in the
// processor's cache. Macroblocks that several stripes need are decoded once, a phase earlier, into shared memory.

import type { ByteRange } from "../../core/byte-source.js";
import { areaOf, type Box, boxAtLevel, sizeOf, wholeBox } from "../../core/geometry.js";
import type { Borrow, Job, Phase, Prepared, Step } from "../../core/job.js";
import { at, range } from "../../core/lists.js";
import { appendRange, LoadedRanges } from "../../core/loaded-ranges.js";
import { type Raster, rasterFrom } from "../../core/raster.js";
import { largestUncutCost } from "../../core/stripes.js";
import { allocatePlane, type Plane } from "../../kernels/plane.js";
import type { Section } from "../layout.js";
import { type BlockInput, type ChannelSynthesis, OWN_BLOCK, type PgfOperation } from "../operations.js";
import type { RowFormat } from "../row-format.js";
import { endBlockOf, firstBlockOf, runsOf, shapeOf } from "../runs.js";
import { SharedBlocks, valuesIn } from "../shared-blocks.js";
import { detailWindows, lowWindow } from "../windows.js";
import { cutBox } from "./cuts.js";
import type { Part } from "./part.js";

/** Where pixels go. Each raster starts at the corner of the box. */
export interface Canvas {
  rasters: Raster[];
  bitsPerPixel: number;
  format: RowFormat;
  /** Alpha from a part of its own. */
  alpha?: Plane;
}

/** Steps that can run side by side, once their bytes are loaded and their shared macroblocks decoded. */
export interface Stage {
  /** The level that this stage works toward. */
  level: number;
  /** What it reads: plain integers by their bytes, macroblocks by their numbers. */
  ranges: ByteRange[];
  blocks: (readonly number[])[];
  loaded: LoadedRanges;
  sharedSteps: Step[];
  steps: Phase;
}

interface BlockUser {
  cost: number;
  blocks: number[];
  prepare(input: BlockInput, borrow: Borrow): Prepared;
}

type Window = [section: Section, boxes: Box[]];

export class DecodePlan {
  readonly stages: Stage[] = [];
  /** For each stage, its chains of operations. */
  private readonly users: BlockUser[][][] = [];
  /** For each channel, its plane at each level that is made. */
  private readonly planes: Plane[][];
  private readonly sharedBlocks: SharedBlocks;
  /** For each macroblock, 1 more than the stage that first needs it. */
  private readonly firstUse: Uint8Array;

  /** With a canvas, the last inverse step goes straight to its pixels; without one, to planes. */
  constructor(
    private readonly part: Part,
    private readonly level: number,
    private readonly box: Box,
    private readonly job: Job,
    { canvas, eachLevel }: { canvas?: Canvas; eachLevel?: boolean } = {},
  ) {
    const { layout } = part;
    const { steps, channels, laneBytes } = layout.geometry;
    this.sharedBlocks = new SharedBlocks(laneBytes);
    this.firstUse = new Uint8Array(layout.blocksForLevel(level));
    const isFused = (channel: number): boolean => canvas !== undefined && steps > 0 && !layout.isHalved(channel);
    this.planes = range(0, channels).map((channel) =>
      this.allocatePlanes(channel, isFused(channel) ? level + 1 : level),
    );

    // A channel's small steps form one chain, unless every level is wanted as soon as its own bytes are in.
    const uncutCost = eachLevel ? 0 : largestUncutCost(areaOf(box) * channels, job.executor.concurrency);
    this.addStage(eachLevel ? part.deepestLevel : level);
    const nextSteps = range(0, channels).map((channel) =>
      this.planChain(channel, isFused(channel) ? level + 1 : level, uncutCost),
    );
    for (let step = Math.max(...nextSteps); step > level; step--) {
      this.addStage(step - 1);
      for (const channel of range(0, channels)) {
        if (step > at(nextSteps, channel) || (step === level + 1 && isFused(channel))) continue;
        this.addSideBySide(this.stepUsers(channel, step, false));
      }
    }
    if (canvas) {
      if (this.stages.length === 1 || this.users.at(-1)?.length !== 0) this.addStage(level);
      const sources = range(0, channels).map((channel) =>
        isFused(channel) ? this.inverseStep(channel, level + 1) : this.finished(channel, level),
      );
      this.addSideBySide(this.painters(sources, box, canvas));
    }
    this.makeSteps();
  }

  planeAt(channel: number, level: number): Plane {
    return at(at(this.planes, channel), level);
  }

  /** Steps that turn a level's finished planes into pixels. */
  paint(level: number, box: Box, canvas: Canvas): Step[] {
    const { geometry } = this.part.layout;
    const nothing = { geometry, coded: new Uint8Array(0), shared: { values: new Uint8Array(0), places: [] } };
    const sources = range(0, geometry.channels).map((channel) => this.finished(channel, level));
    return this.painters(sources, box, canvas).map(({ cost, prepare }) => ({
      cost,
      prepare: (borrow) => prepare(nothing, borrow),
    }));
  }

  private allocatePlanes(channel: number, finestLevel: number): Plane[] {
    const { layout, valueBytes } = this.part;
    const planes: Plane[] = [];
    let window =
      valueBytes > 0 ? wholeBox(layout.planeSize(channel, 0)) : boxAtLevel(this.box, layout.isHalved(channel) ? 1 : 0);
    for (let level = this.level; level <= layout.geometry.steps; level++) {
      if (level >= finestLevel) planes[level] = allocatePlane(this.job, window, layout.geometry.laneBytes);
      window = lowWindow(window, layout.planeSize(channel, level + 1));
    }
    return planes;
  }

  private addStage(level: number): void {
    this.stages.push({ level, ranges: [], blocks: [], loaded: LoadedRanges.NONE, sharedSteps: [], steps: [] });
    this.users.push([]);
  }

  private inverseStep(channel: number, step: number): ChannelSynthesis {
    return { from: "step", channel, step, low: this.planeAt(channel, step) };
  }

  private finished(channel: number, level: number): ChannelSynthesis {
    return { from: "plane", plane: this.planeAt(channel, level), isHalved: this.part.layout.isHalved(channel) };
  }

  private addSideBySide(users: readonly BlockUser[]): void {
    this.users.at(-1)?.push(...users.map((user) => [user]));
  }

  /** Plans a channel's last LL band and the steps after it that cost at most `uncutCost`. Returns the next step. */
  private planChain(channel: number, finestLevel: number, uncutCost: number): number {
    const { steps } = this.part.layout.geometry;
    const isSmall = (level: number): boolean =>
      level >= finestLevel && areaOf(this.planeAt(channel, level).box) <= uncutCost;
    if (!isSmall(steps)) {
      this.addSideBySide(this.baseUsers(channel, false));
      return steps;
    }
    const chain = this.baseUsers(channel, true);
    let step = steps;
    for (; isSmall(step - 1); step--) chain.push(...this.stepUsers(channel, step, true));
    this.users.at(-1)?.push(chain);
    return step;
  }

  private baseUsers(channel: number, isUncut: boolean): BlockUser[] {
    const { layout, valueBytes, header } = this.part;
    const section = layout.base(channel);
    const output = this.planeAt(channel, layout.geometry.steps);
    if (valueBytes > 0) {
      const stage = at(this.stages, 0);
      const bytes = { offset: header.dataOffset + valueBytes * section.start, length: valueBytes * areaOf(output.box) };
      stage.ranges.push(bytes);
      const build = (borrow: Borrow): PgfOperation => ({
        kind: "pgf.readIntegers",
        integers: stage.loaded.gather([bytes], borrow),
        valueBytes,
        plane: output,
      });
      return [this.user(areaOf(output.box), [], (_, borrow) => ({ operation: build(borrow) }))];
    }
    return (isUncut ? [output.box] : cutBox(output.box, section, 1, this.job.executor.concurrency)).map((box) => {
      const build = (input: BlockInput): PgfOperation => ({ kind: "pgf.decodeBase", ...input, channel, box, output });
      return this.user(areaOf(box), [[section, [box]]], (input) => ({ operation: build(input) }));
    });
  }

  private stepUsers(channel: number, step: number, isUncut: boolean): BlockUser[] {
    const section = this.part.layout.detail(channel, step);
    const output = this.planeAt(channel, step - 1);
    const channels = [this.inverseStep(channel, step)];
    return (isUncut ? [output.box] : cutBox(output.box, section, 1, this.job.executor.concurrency)).map((box) => {
      const build = (input: BlockInput): PgfOperation => ({ kind: "pgf.synthesise", ...input, box, channels, output });
      return this.user(areaOf(box), [[section, detailWindows(box, section)]], (input) => ({ operation: build(input) }));
    });
  }

  private painters(
    sources: ChannelSynthesis[],
    whole: Box,
    { rasters, bitsPerPixel, format, alpha }: Canvas,
  ): BlockUser[] {
    const { job } = this;
    const channels: ChannelSynthesis[] = alpha
      ? [...sources, { from: "plane", plane: alpha, isHalved: false }]
      : sources;
    const sections = sources.flatMap((source) =>
      source.from === "step" ? [this.part.layout.detail(source.channel, source.step)] : [],
    );
    const pixelCost = sections.length + (channels.length - sections.length) / 4;
    return cutBox(whole, sections[0], pixelCost, job.executor.concurrency).map((box) => {
      const windows = sections.map((section): Window => [section, detailWindows(box, section)]);
      return this.user(pixelCost * areaOf(box), windows, (input, borrow) => {
        const { width, height } = sizeOf(box);
        const rowBytes = Math.ceil((width * bitsPerPixel) / 8);
        const corners = rasters.map((raster) =>
          rasterFrom(raster, box.top - whole.top, ((box.left - whole.left) * bitsPerPixel) / 8),
        );
        const targets = corners.map((corner) => job.writableRows(corner, height, rowBytes, borrow));
        const output = { rasters: targets.map(([raster]) => raster), rowBytes, format };
        const operation: PgfOperation = { kind: "pgf.synthesise", ...input, box, channels, output };
        const finish = (): void => {
          for (const [, deliver] of targets) deliver();
        };
        return { operation, finish };
      });
    });
  }

  /** Notes which macroblocks an operation needs; those that another has asked for become shared. */
  private user(cost: number, windows: readonly Window[], prepare: BlockUser["prepare"]): BlockUser {
    const { layout } = this.part;
    const blocks: number[] = [];
    for (const [section, boxes] of windows) {
      for (const run of runsOf(layout, section, boxes)) {
        for (let block = firstBlockOf(run); block < endBlockOf(run); block++) {
          const firstUse = at(this.firstUse, block);
          if (firstUse > 0) this.sharedBlocks.add(block, shapeOf(block, run, layout.geometry.isTiled), firstUse - 1);
          else this.firstUse[block] = this.stages.length;
          blocks.push(block);
        }
      }
    }
    return { cost, blocks, prepare };
  }

  private makeSteps(): void {
    const { geometry } = this.part.layout;
    const values = this.job.allocate(this.sharedBlocks.byteLength);
    for (const [index, stage] of this.stages.entries()) {
      for (const blocks of this.sharedBlocks.batches(index)) {
        const coded = this.coded(
          stage,
          blocks.map(({ block }) => block),
        );
        const build = (borrow: Borrow): PgfOperation => ({
          kind: "pgf.decodeShared",
          geometry,
          coded: coded(borrow),
          values,
          blocks,
        });
        stage.sharedSteps.push({ cost: valuesIn(blocks), prepare: (borrow) => ({ operation: build(borrow) }) });
      }
      const stepOf = ({ cost, blocks, prepare }: BlockUser): Step => {
        const places = blocks.map((block) => this.sharedBlocks.placeOf(block) ?? OWN_BLOCK);
        const coded = this.coded(
          stage,
          blocks.filter((_, use) => places[use] === OWN_BLOCK),
        );
        return {
          cost,
          prepare: (borrow) => prepare({ geometry, coded: coded(borrow), shared: { values, places } }, borrow),
        };
      };
      stage.steps = at(this.users, index).map((chain) => chain.map(stepOf));
    }
  }

  private coded(stage: Stage, blocks: readonly number[]): (borrow: Borrow) => Uint8Array {
    stage.blocks.push(blocks);
    return (borrow) => stage.loaded.gather(this.rangesOf(blocks), borrow);
  }

  /** The bytes that a stage needs. The index must have found the blocks of its level. */
  rangesFor(stage: Stage): ByteRange[] {
    return [...stage.ranges, ...stage.blocks.flatMap((blocks) => this.rangesOf(blocks))];
  }

  private rangesOf(blocks: readonly number[]): ByteRange[] {
    const ranges: ByteRange[] = [];
    for (const block of blocks) {
      const { offset, length } = this.part.index.rangeOf(block);
      appendRange(ranges, offset, length);
    }
    return ranges;
  }
}
