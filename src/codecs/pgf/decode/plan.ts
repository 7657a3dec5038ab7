// Plans the decoding of a box of one part, from its last LL bands toward the pixels.
//
// A task decodes the macroblocks under its stripe and undoes a wavelet step while they are in the processor's cache.

import { areaOf, type Box, boxAtLevel, sizeOf, wholeBox } from "../../../core/image/geometry.js";
import { allocatePlane, type Plane, partOf, storePlane } from "../../../core/kernels/plane.js";
import type { Workspace } from "../../../core/kernels/workspace.js";
import { at, range } from "../../../core/lists.js";
import type { Access, Allocate } from "../../../core/work/plan.js";
import { pieceOf, type StagedPieces } from "../../../core/work/staging.js";
import { type Geometry, Layout } from "../layout.js";
import type { RowFormat } from "../row-format.js";
import { SharedBlocks } from "../shared-blocks.js";
import { detailWindows, lowWindow, planeWindows } from "../windows.js";
import { BlockReader, type DecodeContext } from "./block-reader.js";
import { cutBox } from "./cuts.js";
import { Drafts } from "./drafts.js";
import {
  type ChannelSynthesis,
  type InverseStep,
  readIntegers,
  synthesisePixels,
  synthesisePlane,
} from "./synthesise.js";

/** A part as an order describes it. */
export interface PartToDecode {
  geometry: Geometry;
  /** See `Part`. Where it is not 0, each channel is one piece. */
  valueBytes: number;
  firstPiece: number;
}

/** How pixels lie in memory: one raster after the other, each of the box's size. */
export interface Canvas {
  format: RowFormat;
  bitsPerPixel: number;
  rasterCount: number;
}

export function pitchOf({ bitsPerPixel }: Canvas, box: Box): number {
  return Math.ceil((sizeOf(box).width * bitsPerPixel) / 8);
}

interface Resources {
  pieces: StagedPieces;
  threads: number;
  allocate: Allocate;
}

export class DecodePlan {
  readonly drafts: Drafts;
  private readonly context: DecodeContext;
  private readonly layout: Layout;
  /** For each channel, its plane at each level that is made. */
  private readonly planes: Plane[][];

  /** With `leavesLastStep`, that step is left to `paint`, which then needs no plane of the full size. */
  constructor(
    private readonly part: PartToDecode,
    level: number,
    box: Box,
    leavesLastStep: boolean,
    private readonly resources: Resources,
  ) {
    const { geometry, valueBytes, firstPiece } = part;
    const { pieces, allocate } = resources;
    const layout = new Layout(geometry);
    this.layout = layout;
    this.context = { layout, shared: new SharedBlocks(geometry.laneBytes, allocate), pieces, firstPiece };
    this.drafts = new Drafts(this.context);
    this.planes = range(0, geometry.channels).map((channel) => {
      const windows =
        valueBytes > 0 ? [wholeBox(layout.planeSize(channel, 0))] : planeWindows(layout, channel, level, box);
      if (leavesLastStep && geometry.steps > 0 && !layout.isHalved(channel)) delete windows[level];
      return windows.map((window) => allocatePlane(allocate, window, geometry.laneBytes));
    });
    for (const channel of this.planes.keys()) this.draftBase(channel);
    for (let step = geometry.steps; step > level; step--) {
      for (const [channel, planes] of this.planes.entries()) if (planes[step - 1]) this.draftStep(channel, step);
    }
  }

  planeAt(channel: number, level: number): Plane {
    return at(at(this.planes, channel), level);
  }

  /** Drafts the tasks that make `whole` of a level's pixels, in the order's result or else in `target`. */
  paint(level: number, whole: Box, canvas: Canvas, { alpha, target }: { alpha?: Plane; target?: Uint8Array }): void {
    const { context, layout } = this;
    const channels = this.planes.map((planes, channel): ChannelSynthesis => {
      const plane = planes[level];
      return plane
        ? { from: "plane", plane, isHalved: layout.isHalved(channel) }
        : this.inverseStep(channel, level + 1);
    });
    if (alpha) channels.push({ from: "plane", plane: alpha, isHalved: false });
    const sections = channels.flatMap((source) =>
      source.from === "step" ? [layout.detail(source.channel, source.step)] : [],
    );
    const pixelCost = sections.length + (channels.length - sections.length) / 4;
    const pitch = pitchOf(canvas, whole);
    for (const box of cutBox(whole, sections[0], pixelCost, this.resources.threads)) {
      const rowBytes = pitchOf(canvas, box);
      const corner = (box.top - whole.top) * pitch + ((box.left - whole.left) * canvas.bitsPerPixel) / 8;
      const patches = range(0, canvas.rasterCount).map((raster) => ({
        offset: raster * pitch * sizeOf(whole).height + corner,
        pitch,
        rowBytes,
        rows: sizeOf(box).height,
      }));
      this.drafts.add(level, {
        cost: pixelCost * areaOf(box),
        windows: sections.map((section) => [section, detailWindows(box, section)]),
        reads: channels.map((source) => readsOf(source, box)),
        ...(target ? { writes: [[target, box]] } : { patches }),
        run(workspace, pixels): undefined {
          const rasters = patches.map(({ offset }) => ({ data: target ?? pixels, offset, pitch }));
          synthesisePixels(workspace, context, box, channels, { rasters, rowBytes, format: canvas.format });
        },
      });
    }
  }

  private inverseStep(channel: number, step: number): InverseStep {
    return { from: "step", channel, step, low: this.planeAt(channel, step) };
  }

  private draftBase(channel: number): void {
    const { context, layout } = this;
    const { geometry, valueBytes, firstPiece } = this.part;
    const level = Math.max(0, geometry.steps - 1);
    const output = this.planeAt(channel, geometry.steps);
    if (valueBytes > 0) {
      const run = (workspace: Workspace): undefined =>
        void readIntegers(workspace, pieceOf(context.pieces, firstPiece + channel), valueBytes, output);
      this.drafts.add(level, { cost: areaOf(output.box), input: undefined, writes: [partOf(output)], run });
      return;
    }
    const section = layout.base(channel);
    for (const box of cutBox(output.box, section, 1, this.resources.threads)) {
      this.drafts.add(level, {
        cost: areaOf(box),
        windows: [[section, [box]]],
        writes: [partOf(output, box)],
        run(workspace): undefined {
          storePlane(workspace, at(new BlockReader(workspace, context).readSection(section, [box]), 0), box, output);
        },
      });
    }
  }

  private draftStep(channel: number, step: number): void {
    const section = this.layout.detail(channel, step);
    const [source, output] = [this.inverseStep(channel, step), this.planeAt(channel, step - 1)];
    for (const box of cutBox(output.box, section, 1, this.resources.threads)) {
      this.drafts.add(step - 1, {
        cost: areaOf(box),
        windows: [[section, detailWindows(box, section)]],
        reads: [readsOf(source, box)],
        writes: [partOf(output, box)],
        run: (workspace) => void synthesisePlane(workspace, this.context, box, source, output),
      });
    }
  }
}

function readsOf(source: ChannelSynthesis, box: Box): Access {
  if (source.from === "plane") return partOf(source.plane, boxAtLevel(box, Number(source.isHalved)));
  const { right: width, bottom: height } = source.low.box;
  return partOf(source.low, lowWindow(box, { width, height }));
}
