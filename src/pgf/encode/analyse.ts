// A worker's side of encoding.

import { type Box, sizeOf, wholeBox } from "../../core/geometry.js";
import { at } from "../../core/lists.js";
import { copyBytes } from "../../core/raster.js";
import type { Address } from "../../kernels/exports.js";
import { LocalPlane, loadPlane, planeRows, storePlane } from "../../kernels/plane.js";
import { packedRows, type RowAt, rowReader, writeRows } from "../../kernels/row-buffers.js";
import { paddedPitch, type Workspace } from "../../kernels/workspace.js";
import { BLOCK_VALUES, type Layout, layoutOf } from "../layout.js";
import type { Analyse, ChannelAnalysis, CodedBlocks, EncodeBase, EncodeShared, WriteIntegers } from "../operations.js";
import { inputRows, ownedBoxes } from "../windows.js";
import { BlockWriter } from "./block-writer.js";
import { rowImporter } from "./row-import.js";

/** Takes one channel's rows from top to bottom. A row stays valid until the one after the next arrives. */
interface RowConsumer {
  accept(y: number, row: Address): void;
  finish(writer: BlockWriter): void;
}

function filtering(
  workspace: Workspace,
  layout: Layout,
  operation: Analyse,
  { channel, low }: ChannelAnalysis,
  step: number,
): RowConsumer {
  const { laneBytes } = layout.geometry;
  const kernels = workspace.kernels(laneBytes);
  const { width, height } = layout.planeSize(channel, step - 1);
  const section = layout.detail(channel, step);
  const owned = ownedBoxes(section, operation.top, operation.bottom);
  const [firstRow, endRow] = inputRows(owned, height);
  const bandOf = (columns: number): LocalPlane =>
    new LocalPlane(workspace, { left: 0, top: firstRow >> 1, right: columns, bottom: (endRow + 1) >> 1 }, laneBytes);
  const [lowWidth, highWidth] = [(width + 1) >> 1, width >> 1];
  const [ll, hl, lh, hh] = [bandOf(lowWidth), bandOf(highWidth), bandOf(lowWidth), bandOf(highWidth)];
  const lastOdd = (height >> 1) - 1;

  // The stripe's first pair only lends its odd row to the next; at the picture's top the clamp is the mirror.
  const liftPair = (even: LocalPlane, odd: LocalPlane, pair: number, columns: number): void => {
    const below = 2 * pair + 2 < height ? pair + 1 : pair;
    if (pair <= lastOdd) kernels.predictRow(odd.at(0, pair), even.at(0, pair), even.at(0, below), columns);
    kernels.updateRow(
      even.at(0, pair),
      odd.at(0, Math.max(pair - 1, firstRow >> 1)),
      odd.at(0, Math.min(pair, lastOdd)),
      columns,
    );
  };
  const liftColumns = (pair: number): void => {
    liftPair(ll, lh, pair, lowWidth);
    liftPair(hl, hh, pair, highWidth);
  };
  return {
    accept(y, row): void {
      const pair = y >> 1;
      if (y & 1) kernels.splitRow(row, width, lh.at(0, pair), hh.at(0, pair));
      else kernels.splitRow(row, width, ll.at(0, pair), hl.at(0, pair));
      if (!(y & 1) && y > firstRow) liftColumns(pair - 1);
      if (y === height - 1) liftColumns(pair);
    },
    finish(writer): void {
      storePlane(workspace, ll, { ...low.box, top: operation.top, bottom: operation.bottom }, low);
      writer.writeSection(layout, section, owned, [hl, lh, hh], operation.shared);
    },
  };
}

function passingOn(workspace: Workspace, operation: Analyse, { action, low }: ChannelAnalysis): RowConsumer {
  const { width, height, laneBytes } = operation.geometry;
  const kernels = workspace.kernels(laneBytes);
  const scale = action === "keep" ? 2 : 1;
  const box: Box = {
    ...low.box,
    top: scale * operation.top,
    bottom: Math.min(low.box.bottom, scale * operation.bottom),
  };
  const plane = new LocalPlane(workspace, box, laneBytes);
  let upper: Address = 0;
  return {
    accept(y, row): void {
      if (y < 2 * operation.top || y >= 2 * operation.bottom) return;
      if (!(y & 1)) upper = row;
      if (action === "keep") workspace.bytes.copyWithin(plane.at(0, y), row, row + width * laneBytes);
      else if (y & 1 || y === height - 1) kernels.halveRows(upper, row, width, plane.at(0, y >> 1));
    },
    finish: () => storePlane(workspace, plane, box, low),
  };
}

/** The rows that an operation reads. */
export function rowsToAnalyse(
  layout: Layout,
  channels: readonly ChannelAnalysis[],
  top: number,
  bottom: number,
): [number, number] {
  const first = at(channels, 0);
  if (first.action !== "filter") return [2 * top, Math.min(2 * bottom, layout.geometry.height)];
  const owned = ownedBoxes(layout.detail(first.channel, first.step), top, bottom);
  return inputRows(owned, layout.planeSize(first.channel, first.step - 1).height);
}

export function analyse(operation: Analyse, workspace: Workspace): CodedBlocks {
  const { geometry, input, channels } = operation;
  const layout = layoutOf(geometry);
  const [top, bottom] = rowsToAnalyse(layout, channels, operation.top, operation.bottom);
  const planeStep = paddedPitch(geometry.width * geometry.laneBytes);
  let rowsAt: RowAt;
  if ("rasters" in input) {
    const importRow = rowImporter(workspace, input, geometry.width, channels.length, planeStep);
    const twoRows = workspace.allocate(2 * channels.length * planeStep);
    rowsAt = (y) => {
      const planes = twoRows + (y & 1) * channels.length * planeStep;
      importRow(y, planes);
      return planes;
    };
  } else {
    rowsAt = rowReader(workspace, planeRows(input, { ...input.box, top, bottom }));
  }
  const consumers = channels.map((channel) =>
    channel.action === "filter"
      ? filtering(workspace, layout, operation, channel, channel.step)
      : passingOn(workspace, operation, channel),
  );
  for (let y = top; y < bottom; y++) {
    const rows = rowsAt(y);
    for (let index = 0; index < consumers.length; index++) at(consumers, index).accept(y, rows + index * planeStep);
  }
  const writer = new BlockWriter(workspace, operation);
  for (const consumer of consumers) consumer.finish(writer);
  return writer.finish();
}

export function encodeBase(operation: EncodeBase, workspace: Workspace): CodedBlocks {
  const layout = layoutOf(operation.geometry);
  const section = layout.base(operation.channel);
  const box = { ...wholeBox(at(section.bands, 0)), top: operation.top, bottom: operation.bottom };
  const writer = new BlockWriter(workspace, operation);
  writer.writeSection(layout, section, [box], [loadPlane(workspace, operation.plane, box)], operation.shared);
  return writer.finish();
}

export function encodeShared(operation: EncodeShared, workspace: Workspace): CodedBlocks {
  const { laneBytes } = operation.geometry;
  const writer = new BlockWriter(workspace, operation);
  const values = workspace.allocate(BLOCK_VALUES * laneBytes);
  for (const shared of operation.blocks) {
    copyBytes(operation.values, shared.place, shared.filled * laneBytes, workspace.bytes, values);
    writer.writeBlock(shared.block, values, shared);
  }
  return writer.finish();
}

export function writeIntegers({ plane, integers }: WriteIntegers, workspace: Workspace): void {
  const { width, height } = sizeOf(plane.box);
  const rowAt = rowReader(workspace, planeRows(plane, plane.box));
  const rows = packedRows({ data: integers, offset: 0, pitch: 4 * width }, 4 * width, 0, height);
  writeRows(workspace, rows, (y, row) => workspace.kernels(plane.laneBytes).exportIntegers(rowAt(y), width, row));
}
