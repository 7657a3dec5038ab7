// From a decoded tile to its place among the pixels that were asked for.

import { type Box, intersectionOf, sizeOf } from "../../../core/image/geometry.js";
import { type PixelFormat, rowBytesOf } from "../../../core/image/modes.js";
import { copyRows } from "../../../core/image/raster.js";
import { range } from "../../../core/lists.js";
import type { Patch } from "../../../core/work/plan.js";
import { PixelConverter } from "../samples/converter.js";
import type { Planes } from "../samples/planes.js";
import type { SampleCoding } from "../samples/sample-coding.js";

/** Those pixels: a box of one level. */
export interface Canvas {
  /** How that level's planes become samples. */
  samples: SampleCoding;
  level: number;
  box: Box;
}

/** One for each layer. */
export function patchesOf(
  { samples: { format }, box }: { samples: { format: PixelFormat }; box: Box },
  area: Box,
): Patch[] {
  const part = intersectionOf(box, area);
  const pitch = rowBytesOf(format, sizeOf(box).width);
  const corner = (part.top - box.top) * pitch + rowBytesOf(format, part.left - box.left);
  const { width, height: rows } = sizeOf(part);
  return range(0, format.layers ?? 1).map((layer) => ({
    offset: layer * pitch * sizeOf(box).height + corner,
    pitch,
    rowBytes: rowBytesOf(format, width),
    rows,
  }));
}

/** `tile` covers `area` of the canvas's level. Gives its sum of samples at level 0. */
export function paintTile(canvas: Canvas, tile: Planes, area: Box, pixels: Uint8Array): number {
  const { workspace } = tile;
  const part = intersectionOf(canvas.box, area);
  const converter = new PixelConverter(workspace, canvas.samples);
  const raw = converter.export(tile.part(part.left - area.left, part.top - area.top, sizeOf(part)));
  for (const [layer, { offset, pitch, rowBytes, rows }] of patchesOf(canvas, area).entries()) {
    const rawRows = workspace.raster(raw.address + layer * raw.pitch * rows, raw.pitch);
    copyRows(rawRows, { data: pixels, offset, pitch }, rowBytes, rows);
  }
  return canvas.level === 0 ? converter.sum(raw, area) : 0;
}

export function clearArea(canvas: Canvas, area: Box, pixels: Uint8Array): void {
  for (const { offset, pitch, rowBytes, rows } of patchesOf(canvas, area))
    for (let row = offset; row < offset + rows * pitch; row += pitch) pixels.fill(0, row, row + rowBytes);
}
