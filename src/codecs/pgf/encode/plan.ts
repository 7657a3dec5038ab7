// Plans the encoding of one PGF file.
//
// A stripe is transformed, scanned and coded in one task, while it is in the processor's cache. Only its
// LL band, and the macroblocks that it shares with other stripes, pass through shared memory.

import { copyBytes } from "../../../core/bytes/copy.js";
import { areaOf, sizeOf, wholeBox } from "../../../core/image/geometry.js";
import { allocatePlane, loadPlane, type Plane, partOf, planeRows } from "../../../core/kernels/plane.js";
import { rowReader } from "../../../core/kernels/row-buffers.js";
import type { Workspace } from "../../../core/kernels/workspace.js";
import { at, range } from "../../../core/lists.js";
import type { KeptOutput, Plan, Task, TaskOutput } from "../../../core/work/plan.js";
import { cutStripes } from "../../../core/work/stripes.js";
import { BLOCK_VALUES, type Geometry, Layout, type Section } from "../layout.js";
import { endBlockOf, firstBlockOf, type Run, runsOf, shapeOf } from "../runs.js";
import { batchesOf, type SharedBlock, SharedBlocks, valuesIn } from "../shared-blocks.js";
import { ownedBoxes, snapToCells } from "../windows.js";
import { analyse, type ChannelAnalysis, rowsToAnalyse } from "./analyse.js";
import { BlockWriter, type EncodeContext, type OwnBlocks } from "./block-writer.js";
import type { PixelInput } from "./row-import.js";

/** Stripes share the macroblocks at their edges, so thin ones would share most. */
const MIN_STRIPE_ROWS = 16;

/** Macroblocks that follow each other in the file. */
interface CodedStretch {
  firstBlock: number;
  step: number;
  bytes: Uint8Array;
}

export class EncodePlan {
  private readonly context: EncodeContext;
  private readonly layout: Layout;
  private readonly firstTask: number;
  private readonly endTask: number;

  constructor(
    private readonly plan: Plan,
    geometry: Geometry,
    pixels: PixelInput,
    favorSpeed: boolean,
  ) {
    this.layout = new Layout(geometry);
    this.context = { layout: this.layout, shared: new SharedBlocks(geometry.laneBytes, plan.allocate), favorSpeed };
    this.firstTask = plan.tasks.length;
    let lows = this.planPixels(pixels);
    for (let step = 1; step <= geometry.steps; step++)
      lows = lows.map((low, channel) =>
        step > 1 || this.layout.isHalved(channel) ? this.planStep(channel, step, low) : low,
      );
    for (const [channel, low] of lows.entries()) {
      if (geometry.steps > 0) this.planBase(channel, low);
      else this.planIntegers(low);
    }
    // These come last, to keep other threads busy while the smallest steps follow each other on one.
    for (const blocks of batchesOf(this.context.shared.all)) this.planShared(blocks);
    this.endTask = plan.tasks.length;
  }

  /** The bytes of each level, coarsest first, once the tasks have run. */
  levels(outputs: readonly (KeptOutput | undefined)[]): Uint8Array[][] {
    const { steps } = this.layout.geometry;
    const own = outputs.slice(this.firstTask, this.endTask).filter((output) => output !== undefined);
    if (steps === 0) return [own.map(({ bytes }) => bytes)];
    const stretches = own.flatMap((output) => this.stretchesOf(output)).sort((a, b) => a.firstBlock - b.firstBlock);
    return range(0, steps).map((index) =>
      stretches.filter(({ step }) => step === steps - index).map(({ bytes }) => bytes),
    );
  }

  private stretchesOf({ bytes, marks }: KeptOutput): CodedStretch[] {
    const stretches: CodedStretch[] = [];
    for (let mark = 0, offset = 0; mark < marks.length; ) {
      const firstBlock = at(marks, mark);
      const { step, end } = this.layout.sectionOfBlock(firstBlock);
      const start = offset;
      for (let block = firstBlock; marks[mark] === block && block * BLOCK_VALUES < end; block++, mark += 2)
        offset += at(marks, mark + 1);
      stretches.push({ firstBlock, step, bytes: bytes.subarray(start, offset) });
    }
    return stretches;
  }

  private plane(channel: number, step: number): Plane {
    return allocatePlane(
      this.plan.allocate,
      wholeBox(this.layout.planeSize(channel, step)),
      this.layout.geometry.laneBytes,
    );
  }

  private stripes(section: Section | undefined, height: number, rowCost: number): [number, number][] {
    const snap = section && ((row: number): number => snapToCells(section, row));
    return cutStripes(0, height, { rowCost, minRows: MIN_STRIPE_ROWS, threads: this.plan.threads, snap });
  }

  /** Takes all channels from the pixels. Returns what is left of each. */
  private planPixels(input: PixelInput): Plane[] {
    const { layout } = this;
    const { steps, width, height } = layout.geometry;
    const channels = range(0, layout.geometry.channels).map((channel): ChannelAnalysis => {
      if (layout.isHalved(channel)) return { channel, action: "halve", low: this.plane(channel, 0) };
      return steps > 0
        ? { channel, action: "filter", step: 1, low: this.plane(channel, 1) }
        : { channel, action: "keep", low: this.plane(channel, 0) };
    });
    const filtered = channels.filter(({ action }) => action === "filter").length;
    this.planStripes(input, channels, Math.ceil(height / 2), 2 * width * (filtered + (channels.length - filtered) / 4));
    return channels.map(({ low }) => low);
  }

  private planStep(channel: number, step: number, input: Plane): Plane {
    const low = this.plane(channel, step);
    this.planStripes(input, [{ channel, action: "filter", step, low }], low.box.bottom, 2 * input.box.right);
    return low;
  }

  private planStripes(
    input: PixelInput | Plane,
    channels: readonly ChannelAnalysis[],
    rows: number,
    rowCost: number,
  ): void {
    const { layout } = this;
    const sections = channels.flatMap((each) =>
      each.action === "filter" ? [layout.detail(each.channel, each.step)] : [],
    );
    for (const [top, bottom] of this.stripes(sections[0], rows, rowCost)) {
      const [firstRow, endRow] = rowsToAnalyse(layout, channels, top, bottom);
      const runs = sections.flatMap((section) => runsOf(layout, section, ownedBoxes(section, top, bottom)));
      const writes = channels.map(({ low, action }) => {
        const scale = action === "keep" ? 2 : 1;
        return partOf(low, { ...low.box, top: scale * top, bottom: scale * bottom });
      });
      const source =
        "rasters" in input
          ? { input: endRow }
          : { reads: [partOf(input, { ...input.box, top: firstRow, bottom: endRow })] };
      this.addCoding(
        { cost: rowCost * (bottom - top), writes, ...source },
        this.claimBlocks(runs),
        (workspace, writer) => analyse(workspace, layout, { input, channels, top, bottom }, writer),
      );
    }
  }

  private planBase(channel: number, plane: Plane): void {
    const section = this.layout.base(channel);
    for (const [top, bottom] of this.stripes(section, plane.box.bottom, plane.box.right)) {
      const box = { ...plane.box, top, bottom };
      const runs = runsOf(this.layout, section, [box]);
      this.addCoding({ cost: areaOf(box), reads: [partOf(plane, box)] }, this.claimBlocks(runs), (workspace, writer) =>
        writer.writeRuns(section, runs, [loadPlane(workspace, plane, box)]),
      );
    }
  }

  private planShared(blocks: readonly SharedBlock[]): void {
    const values = valuesIn(blocks);
    const after = blocks.flatMap(({ sources }) => sources);
    this.addCoding({ cost: values, after }, { values, blocks: blocks.length }, (workspace, writer) => {
      const room = workspace.allocate(BLOCK_VALUES * this.layout.geometry.laneBytes);
      for (const shared of blocks) {
        copyBytes(shared.values, 0, shared.values.length, workspace.bytes, room);
        writer.writeBlock(shared.block, room, shared);
      }
    });
  }

  /** Files without wavelet steps hold their planes as plain integers. */
  private planIntegers(plane: Plane): void {
    const { width, height } = sizeOf(plane.box);
    this.plan.add({
      cost: width * height,
      reads: [partOf(plane)],
      run(workspace): TaskOutput {
        const rowAt = rowReader(workspace, planeRows(plane, plane.box));
        const integers = workspace.allocate(4 * width * height);
        for (let y = 0; y < height; y++)
          workspace.kernels(plane.laneBytes).exportIntegers(rowAt(y), width, integers + 4 * width * y);
        return { parts: [workspace.bytes.subarray(integers, integers + 4 * width * height)], marks: [] };
      },
    });
  }

  /** For the next task to be added. Macroblocks that its runs fill only partly become shared. */
  private claimBlocks(runs: readonly Run[]): OwnBlocks {
    const own = { blocks: 0, values: 0 };
    for (const run of runs) {
      for (let block = firstBlockOf(run); block < endBlockOf(run); block++) {
        const shape = shapeOf(block, run, this.layout.geometry.isTiled);
        if (run.start > block * BLOCK_VALUES || run.end < block * BLOCK_VALUES + shape.filled) {
          this.context.shared.share(block, shape).sources.push(this.plan.tasks.length);
        } else {
          own.blocks++;
          own.values += shape.count;
        }
      }
    }
    return own;
  }

  private addCoding(
    task: Omit<Task, "run">,
    own: OwnBlocks,
    write: (workspace: Workspace, writer: BlockWriter) => void,
  ): void {
    const run = (workspace: Workspace): TaskOutput => {
      const writer = new BlockWriter(workspace, this.context, own);
      write(workspace, writer);
      return writer.finish();
    };
    this.plan.add({ run, ...task });
  }
}
