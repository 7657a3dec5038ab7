// A worker's side of decoding.

import { damaged } from "../../core/errors.js";
import { type Box, boxAtLevel, sizeOf } from "../../core/geometry.js";
import { at } from "../../core/lists.js";
import { copyBytes } from "../../core/raster.js";
import type { Address } from "../../kernels/exports.js";
import { type LocalPlane, loadPlane, type Plane, planeRows, storePlane } from "../../kernels/plane.js";
import { packedRows, type RowAt, rowReader, writeRows } from "../../kernels/row-buffers.js";
import type { Workspace } from "../../kernels/workspace.js";
import { BLOCK_VALUES, type Layout, layoutOf } from "../layout.js";
import type { CropOldBitmap, DecodeBase, DecodeShared, InverseStep, ReadIntegers, Synthesise } from "../operations.js";
import { detailWindows, lowWindow } from "../windows.js";
import { BlockReader } from "./block-reader.js";
import { rowExporter } from "./row-export.js";

/** Writes row `y` so that the box's first column lands at `row`. It may spill a little on both sides. */
type MakeRow = (y: number, row: Address) => void;

function inverseStep(
  workspace: Workspace,
  layout: Layout,
  blocks: BlockReader,
  operation: Synthesise,
  { channel, step, low }: InverseStep,
): MakeRow {
  const { box } = operation;
  const { laneBytes } = layout.geometry;
  const kernels = workspace.kernels(laneBytes);
  const { width, height } = layout.planeSize(channel, step - 1);
  const section = layout.detail(channel, step);
  const lowBox = lowWindow(box, layout.planeSize(channel, step));
  const windows = detailWindows(box, section);
  const highBox = at(windows, 0);
  const [hl, lh, hh] = blocks.readSection(layout, section, windows, operation.shared) as [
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

export function synthesise(operation: Synthesise, workspace: Workspace): void {
  const { geometry, box, channels, output } = operation;
  const layout = layoutOf(geometry);
  const blocks = new BlockReader(workspace, geometry, operation.coded);
  const [only] = channels;
  if (!("rasters" in output)) {
    if (only?.from === "step")
      writeRows(workspace, planeRows(output, box), inverseStep(workspace, layout, blocks, operation, only));
    return;
  }

  const { width } = sizeOf(box);
  const rows = channels.map((source): RowAt => {
    if (source.from === "plane")
      return source.isHalved
        ? doubledRows(workspace, source.plane, box)
        : rowReader(workspace, planeRows(source.plane, box));
    const makeRow = inverseStep(workspace, layout, blocks, operation, source);
    const row = workspace.allocate(width * geometry.laneBytes);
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

export function decodeBase({ geometry, coded, shared, channel, box, output }: DecodeBase, workspace: Workspace): void {
  const layout = layoutOf(geometry);
  const bands = new BlockReader(workspace, geometry, coded).readSection(layout, layout.base(channel), [box], shared);
  storePlane(workspace, at(bands, 0), box, output);
}

export function decodeShared({ geometry, coded, values, blocks }: DecodeShared, workspace: Workspace): void {
  const reader = new BlockReader(workspace, geometry, coded);
  const decoded = workspace.allocate(BLOCK_VALUES * geometry.laneBytes);
  for (const block of blocks) {
    reader.readBlock(decoded, block);
    copyBytes(workspace.bytes, decoded, block.filled * geometry.laneBytes, values, block.place);
  }
}

export function readIntegers({ integers, valueBytes, plane }: ReadIntegers, workspace: Workspace): void {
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

export function cropOldBitmap({ packed, pitch, width, box, output }: CropOldBitmap): void {
  const rowBytes = Math.ceil(sizeOf(box).width / 8);
  const skipped = box.left & 7;
  // libpgf hands out a whole row's padding bits as they are stored.
  const lastMask = sizeOf(box).width === width ? 255 : 255 << (8 * rowBytes - sizeOf(box).width);
  for (let y = box.top; y < box.bottom; y++) {
    const source = y * pitch + (box.left >> 3);
    const target = output.offset + (y - box.top) * output.pitch;
    for (let byte = 0; byte < rowBytes; byte++) {
      const pair = ((packed[source + byte] ?? 0) << 8) | (packed[source + byte + 1] ?? 0);
      output.data[target + byte] = (pair >> (8 - skipped)) & (byte === rowBytes - 1 ? lastMask : 255);
    }
  }
}
