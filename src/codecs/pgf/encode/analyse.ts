// One forward wavelet step on a stripe.

import type { Box } from "../../../core/image/geometry.js";
import { LocalPlane, type Plane, planeRows, storePlane } from "../../../core/kernels/plane.js";
import { type RowAt, rowReader } from "../../../core/kernels/row-buffers.js";
import { type Address, paddedPitch, type Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import type { Layout } from "../layout.js";
import { runsOf } from "../runs.js";
import { inputRows, ownedBoxes } from "../windows.js";
import type { BlockWriter } from "./block-writer.js";
import { type PixelInput, rowImporter } from "./row-import.js";

/** `halve` and `keep` only pass a channel on, at half or full size. */
export type ChannelAnalysis = { channel: number; low: Plane } & (
  | { action: "filter"; step: number }
  | { action: "halve" | "keep" }
);

/** From pixels or from one channel's plane. `top` and `bottom` count rows at half size. */
export interface Stripe {
  input: PixelInput | Plane;
  channels: readonly ChannelAnalysis[];
  top: number;
  bottom: number;
}

/** Takes one channel's rows from top to bottom. A row stays valid until the one after the next arrives. */
interface RowConsumer {
  accept(y: number, row: Address): void;
  finish(writer: BlockWriter): void;
}

function filtering(
  workspace: Workspace,
  layout: Layout,
  stripe: Stripe,
  { channel, low }: ChannelAnalysis,
  step: number,
): RowConsumer {
  const { laneBytes } = layout.geometry;
  const kernels = workspace.kernels(laneBytes);
  const { width, height } = layout.planeSize(channel, step - 1);
  const section = layout.detail(channel, step);
  const owned = ownedBoxes(section, stripe.top, stripe.bottom);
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
      storePlane(workspace, ll, { ...low.box, top: stripe.top, bottom: stripe.bottom }, low);
      writer.writeRuns(section, runsOf(layout, section, owned), [hl, lh, hh]);
    },
  };
}

function passingOn(
  workspace: Workspace,
  layout: Layout,
  stripe: Stripe,
  { action, low }: ChannelAnalysis,
): RowConsumer {
  const { width, height, laneBytes } = layout.geometry;
  const kernels = workspace.kernels(laneBytes);
  const scale = action === "keep" ? 2 : 1;
  const box: Box = {
    ...low.box,
    top: scale * stripe.top,
    bottom: Math.min(low.box.bottom, scale * stripe.bottom),
  };
  const plane = new LocalPlane(workspace, box, laneBytes);
  let upper: Address = 0;
  return {
    accept(y, row): void {
      if (y < 2 * stripe.top || y >= 2 * stripe.bottom) return;
      if (!(y & 1)) upper = row;
      if (action === "keep") workspace.bytes.copyWithin(plane.at(0, y), row, row + width * laneBytes);
      else if (y & 1 || y === height - 1) kernels.halveRows(upper, row, width, plane.at(0, y >> 1));
    },
    finish: () => storePlane(workspace, plane, box, low),
  };
}

/** The rows that a stripe reads. */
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

export function analyse(workspace: Workspace, layout: Layout, stripe: Stripe, writer: BlockWriter): void {
  const { geometry } = layout;
  const { input, channels } = stripe;
  const [top, bottom] = rowsToAnalyse(layout, channels, stripe.top, stripe.bottom);
  const planeStep = paddedPitch(geometry.width * geometry.laneBytes);
  let rowsAt: RowAt;
  if ("rasters" in input) {
    const importRow = rowImporter(workspace, input, [top, bottom], geometry.width, channels.length, planeStep);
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
      ? filtering(workspace, layout, stripe, channel, channel.step)
      : passingOn(workspace, layout, stripe, channel),
  );
  for (let y = top; y < bottom; y++) {
    const rows = rowsAt(y);
    for (let index = 0; index < consumers.length; index++) at(consumers, index).accept(y, rows + index * planeStep);
  }
  for (const consumer of consumers) consumer.finish(writer);
}
