// The wavelet, both ways.

import { type Box, clipBox, type Size, sizeOf } from "../../core/image/geometry.js";
import { copyRows, rasterFrom } from "../../core/image/raster.js";
import { LocalPlane, type Plane, planeRows } from "../../core/kernels/plane.js";
import { rowReader, writeRows } from "../../core/kernels/row-buffers.js";
import { type Address, paddedPitch, type Workspace } from "../../core/kernels/workspace.js";
import { at, range } from "../../core/lists.js";
import { ChannelRows, type PixelRows } from "./channel-rows.js";
import { BEST_QUALITY, type Coding } from "./header.js";
import { boostBitsOf, chromaQualityOf, laneBytesOf, withMargin } from "./pyramid.js";
import type { Bands } from "./pyramid-planes.js";
import { StepWindow } from "./step-window.js";

/** One forward step on `box` of a plane of `size`, or of every channel of the pixels. */
export interface Analyse {
  coding: Coding;
  size: Size;
  box: Box;
  input: PixelRows | Plane;
  outputs: Bands[];
}

/** Makes `box` of a plane of `size`, or of the pixels. An input that is a plane needs no inverse step. */
export interface Synthesise {
  coding: Coding;
  size: Size;
  box: Box;
  inputs: (Bands | Plane)[];
  output: PixelRows | Plane;
}

export function analyse({ coding, size, box, input, outputs }: Analyse, workspace: Workspace): void {
  const window = withMargin(box, size, coding);
  const steps = outputs.map(() => StepWindow.blank(workspace, coding, window));
  if ("rasters" in input) {
    const rows = new ChannelRows(workspace, coding, size.width);
    const importRow = rows.importer(input, window);
    for (let y = window.top; y < window.bottom; y++) {
      importRow(y);
      rows.runProgram(true);
      for (const [plane, step] of steps.entries()) step.putRow(y, rows.rowOf(plane));
    }
  } else {
    const rowAt = rowReader(workspace, planeRows(input, window));
    for (let y = window.top; y < window.bottom; y++) at(steps, 0).putRow(y, rowAt(y));
  }
  for (const [plane, step] of steps.entries()) workspace.scoped(() => step.storeBands(box, at(outputs, plane)));
}

/** Lossy Bayer data has its green sites smoothed. They are those where `x + y` has this parity. */
function greenParityOf({ intent, quality }: Coding): number | undefined {
  if (quality === BEST_QUALITY || !intent.startsWith("bayer-")) return undefined;
  return intent === "bayer-rggb" || intent === "bayer-bggr" ? 1 : 0;
}

/** The samples that the pixels of `box` depend on. */
export function paintedBox(box: Box, size: Size, coding: Coding): Box {
  if (greenParityOf(coding) === undefined) return box;
  return clipBox({ left: box.left - 1, top: box.top - 1, right: box.right + 1, bottom: box.bottom + 1 }, size);
}

/** Keeps every plane's rows, and returns a function that brings row `y` back with its green sites smoothed. */
function smoothing(
  workspace: Workspace,
  { coding, size, box }: Synthesise,
  painted: Box,
  rows: ChannelRows,
  load: (y: number) => void,
): (y: number) => void {
  const laneBytes = laneBytesOf(coding);
  const rowBytes = sizeOf(painted).width * laneBytes;
  const kept = range(0, coding.layers * coding.channels).map(() => new LocalPlane(workspace, painted, laneBytes));
  const move = (from: Address, to: Address): unknown => workspace.bytes.copyWithin(to, from, from + rowBytes);
  for (let y = painted.top; y < painted.bottom; y++) {
    load(y);
    for (const [plane, local] of kept.entries()) move(rows.rowOf(plane), local.at(painted.left, y));
  }
  const coarseness = (quality: number): number => Math.floor((BEST_QUALITY + (quality >> 1)) / quality);
  const threshold = 2 * (coarseness(coding.quality) + coarseness(chromaQualityOf(coding)));
  const [left, right] = [Math.max(1, box.left), Math.min(size.width - 1, box.right)];
  return (y) => {
    const first = left + ((left + y + (greenParityOf(coding) ?? 0)) & 1);
    for (const [plane, local] of kept.entries()) {
      move(local.at(painted.left, y), rows.rowOf(plane));
      if (y === 0 || y === size.height - 1) continue;
      const [above, row, below] = [
        local.at(painted.left, y - 1),
        local.at(painted.left, y),
        local.at(painted.left, y + 1),
      ];
      workspace
        .kernels(laneBytes)
        .smoothGreen(
          above,
          row,
          below,
          first - painted.left,
          right - painted.left,
          threshold,
          boostBitsOf(coding),
          rows.rowOf(plane),
        );
    }
  };
}

/** Returns, for each input, a function that puts the columns of `box` of row `y` at `row`. */
function rowMakers(
  workspace: Workspace,
  { coding, size, inputs }: Synthesise,
  box: Box,
): ((y: number, row: Address) => void)[] {
  const laneBytes = laneBytesOf(coding);
  const rowBytes = sizeOf(box).width * laneBytes;
  const window = withMargin(box, size, coding);
  const whole = workspace.allocate(paddedPitch(sizeOf(window).width * laneBytes));
  return inputs.map((input) => {
    if ("data" in input) {
      const { raster } = planeRows(input, box);
      return (y, row) => copyRows(rasterFrom(raster, y - box.top), workspace.raster(row, 0), rowBytes, 1);
    }
    const step = StepWindow.ofBands(workspace, coding, window, input);
    const start = whole + (box.left - window.left) * laneBytes;
    return (y, row) => {
      if (box.left === window.left && box.right === window.right) return step.takeRow(y, row);
      step.takeRow(y, whole);
      workspace.bytes.copyWithin(row, start, start + rowBytes);
    };
  });
}

function paint(step: Synthesise, output: PixelRows, workspace: Workspace): void {
  const { coding, size, box } = step;
  const painted = paintedBox(box, size, coding);
  const makers = rowMakers(workspace, step, painted);
  const rows = new ChannelRows(workspace, coding, sizeOf(painted).width);
  const loadPlain = (y: number): void => {
    for (const [plane, makeRow] of makers.entries()) makeRow(y, rows.rowOf(plane));
    rows.runProgram(false);
  };
  const load = painted === box ? loadPlain : smoothing(workspace, step, painted, rows, loadPlain);
  const exportLayer = rows.exporter(output.order, box.left - painted.left, sizeOf(box).width);
  const pixels = workspace.allocate(output.rowBytes);
  for (let y = box.top; y < box.bottom; y++) {
    load(y);
    for (const [layer, raster] of output.rasters.entries()) {
      exportLayer(layer, pixels);
      copyRows(workspace.raster(pixels, 0), rasterFrom(raster, y - box.top), output.rowBytes, 1);
    }
  }
}

export function synthesise(step: Synthesise, workspace: Workspace): void {
  const { box, output } = step;
  if ("rasters" in output) paint(step, output, workspace);
  else writeRows(workspace, planeRows(output, box), at(rowMakers(workspace, step, box), 0));
}
