// One inverse wavelet step on a box, into a plane or on into pixels.

import { damaged } from "../../../core/errors.js";
import { type Box, boxAtLevel, sizeOf } from "../../../core/image/geometry.js";
import type { Raster } from "../../../core/image/raster.js";
import { type LocalPlane, loadPlane, type Plane, planeRows } from "../../../core/kernels/plane.js";
import { packedRows, type RowAt, rowReader, writeRows } from "../../../core/kernels/row-buffers.js";
import type { Address, Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import type { RowFormat } from "../row-format.js";
import { detailWindows, lowWindow } from "../windows.js";
import { BlockReader, type DecodeContext } from "./block-reader.js";
import { rowExporter } from "./row-export.js";

export interface InverseStep {
  from: "step";
  channel: number;
  step: number;
  low: Plane;
}

export type ChannelSynthesis = InverseStep | { from: "plane"; plane: Plane; isHalved: boolean };

/** Each raster starts at the corner of the task's box. */
export interface PixelOutput {
  rasters: Raster[];
  rowBytes: number;
  format: RowFormat;
}

/** Writes row `y` so that the box's first column lands at `row`. It may spill a little on both sides. */
type MakeRow = (y: number, row: Address) => void;

function inverseStep(
  workspace: Workspace,
  context: DecodeContext,
  box: Box,
  { channel, step, low }: InverseStep,
): MakeRow {
  const { layout } = context;
  const { laneBytes } = layout.geometry;
  const kernels = workspace.kernels(laneBytes);
  const { width, height } = layout.planeSize(channel, step - 1);
  const section = layout.detail(channel, step);
  const lowBox = lowWindow(box, layout.planeSize(channel, step));
  const windows = detailWindows(box, section);
  const highBox = at(windows, 0);
  const [hl, lh, hh] = new BlockReader(workspace, context).readSection(section, windows) as [
    LocalPlane,
    LocalPlane,
    LocalPlane,
  ];
  const ll = loadPlane(workspace, low, lowBox);
  const lastEven = (height - 1) >> 1;
  const lastOdd = (height >> 1) - 1;

  const undoUpdate = (even: LocalPlane, odd: LocalPlane, { left, right }: Box, pair: number): void =>
    kernels.undoUpdateRow(
      even.at(left, pair),
      odd.at(left, Math.max(0, pair - 1)),
      odd.at(left, Math.min(pair, lastOdd)),
      right - left,
    );
  const undoPredict = (even: LocalPlane, odd: LocalPlane, { left, right }: Box, pair: number): void =>
    kernels.undoPredictRow(
      odd.at(left, pair),
      even.at(left, pair),
      even.at(left, Math.min(pair + 1, lastEven)),
      right - left,
    );

  const firstPair = box.left >> 1;
  const endPair = (box.right + 1) >> 1;
  let nextEven = box.top >> 1;
  return (y, row) => {
    for (; nextEven <= Math.min((y + 1) >> 1, lastEven); nextEven++) {
      undoUpdate(ll, lh, lowBox, nextEven);
      undoUpdate(hl, hh, highBox, nextEven);
    }
    const pair = y >> 1;
    if (y & 1) {
      undoPredict(ll, lh, lowBox, pair);
      undoPredict(hl, hh, highBox, pair);
    }
    const lows = (y & 1 ? lh : ll).at(firstPair, pair);
    const highs = (y & 1 ? hh : hl).at(firstPair, pair);
    kernels.mergeRow(lows, highs, firstPair, endPair, width, row - (box.left & 1) * laneBytes);
  };
}

function doubledRows(workspace: Workspace, plane: Plane, box: Box): RowAt {
  const half = boxAtLevel(box, 1);
  const halfAt = rowReader(workspace, planeRows(plane, half));
  const columns = sizeOf(half).width;
  const doubled = workspace.allocate(2 * columns * plane.laneBytes);
  return (y) => {
    if (y === box.top || !(y & 1)) workspace.kernels(plane.laneBytes).doubleRow(halfAt(y >> 1), columns, doubled);
    return doubled + (box.left & 1) * plane.laneBytes;
  };
}

export function synthesisePlane(
  workspace: Workspace,
  context: DecodeContext,
  box: Box,
  step: InverseStep,
  output: Plane,
): void {
  writeRows(workspace, planeRows(output, box), inverseStep(workspace, context, box, step));
}

export function synthesisePixels(
  workspace: Workspace,
  context: DecodeContext,
  box: Box,
  channels: readonly ChannelSynthesis[],
  output: PixelOutput,
): void {
  const { width } = sizeOf(box);
  const rows = channels.map((source): RowAt => {
    if (source.from === "plane")
      return source.isHalved
        ? doubledRows(workspace, source.plane, box)
        : rowReader(workspace, planeRows(source.plane, box));
    const makeRow = inverseStep(workspace, context, box, source);
    const row = workspace.allocate(width * context.layout.geometry.laneBytes);
    return (y) => {
      makeRow(y, row);
      return row;
    };
  });
  for (const [index, raster] of output.rasters.entries()) {
    const sources = output.format.packing === "integers" ? [at(rows, index)] : rows;
    writeRows(
      workspace,
      packedRows(raster, output.rowBytes, box.top, box.bottom),
      rowExporter(workspace, output.format, width, sources),
    );
  }
}

/** Files without wavelet steps hold their planes as plain integers. */
export function readIntegers(workspace: Workspace, integers: Uint8Array, valueBytes: number, plane: Plane): void {
  const { width, height } = sizeOf(plane.box);
  const rowAt = rowReader(
    workspace,
    packedRows({ data: integers, offset: 0, pitch: valueBytes * width }, valueBytes * width, 0, height),
  );
  const limit = 2 ** (8 * plane.laneBytes - 1) - 1;
  writeRows(workspace, planeRows(plane, plane.box), (y, row) => {
    if (!workspace.kernels(plane.laneBytes).importIntegers(rowAt(y), valueBytes, width, row, limit))
      throw damaged("a value is far outside its mode's range");
  });
}
