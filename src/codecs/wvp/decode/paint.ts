// From a decoded tile to its place among the pixels that were asked for.

import type { Box } from "../../../core/image/geometry.js";
import { intersectionOf, sizeOf } from "../../../core/image/geometry.js";
import type { PixelFormat } from "../../../core/image/modes.js";
import { rowBytesOf, traitsOf } from "../../../core/image/modes.js";
import { copyRows } from "../../../core/image/raster.js";
import { samplesOf } from "../../../core/image/samples.js";
import { at, range, sum } from "../../../core/lists.js";
import type { RowMapping } from "../../../core/work/map-rows.js";
import type { Patch } from "../../../core/work/plan.js";
import type { Coding } from "../page.js";
import { codingAtLevel, isBilevel } from "../page.js";
import { PixelConverter } from "../pixels.js";
import type { Sheet } from "../sheet.js";

/** A coarser level of the same area, which stands in for direct tiles that are lost. */
export interface Backdrop {
  level: number;
  box: Box;
  data: Uint8Array;
}

export interface Painting {
  coding: Coding;
  level: number;
  box: Box;
  backdrop?: Backdrop;
}

/**
 * Packed pixels share bytes, and a byte can only come from one task. So those are painted in a box that starts
 * on a whole byte, and cut to size afterwards.
 */
export function byteAlignedBox(format: PixelFormat, box: Box): Box {
  return traitsOf(format).bitsPerPixel % 8 === 0 ? box : { ...box, left: box.left & ~7 };
}

/** One for each layer. */
export function patchesOf({ coding, level, box }: Painting, tileBox: Box): Patch[] {
  const { format } = codingAtLevel(coding, level);
  const part = intersectionOf(box, tileBox);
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

/** `sheet` is of `sheetLevel`, and covers `tileBox` of the painting's level. Gives its sum of samples at level 0. */
export function paintSheet(
  painting: Painting,
  sheet: Sheet,
  sheetLevel: number,
  tileBox: Box,
  pixels: Uint8Array,
): number {
  const { coding, level, box } = painting;
  const { workspace } = sheet;
  const shown =
    level === sheetLevel ? sheet : new PixelConverter(workspace, coding).forPreviews(sheet).halved(coding.picks, level);
  const part = intersectionOf(box, tileBox);
  const converter = new PixelConverter(workspace, codingAtLevel(coding, level));
  const raw = converter.export(shown.part(part.left - tileBox.left, part.top - tileBox.top, sizeOf(part)));
  for (const [layer, { offset, pitch, rowBytes, rows }] of patchesOf(painting, tileBox).entries())
    copyRows(
      workspace.raster(raw.address + layer * raw.pitch * rows, raw.pitch),
      { data: pixels, offset, pitch },
      rowBytes,
      rows,
    );
  return level === 0 ? converter.sum(raw, tileBox) : 0;
}

function nearestEntry(palette: Uint8Array, colour: readonly number[]): number {
  const distances = range(0, palette.length / 4).map((entry) =>
    sum(colour.map((sample, channel) => (sample - at(palette, 4 * entry + 2 - channel)) ** 2)),
  );
  return Math.max(0, distances.indexOf(Math.min(...distances)));
}

/** Each pixel takes the backdrop's above it. Without a backdrop they are 0. */
export function paintFromBackdrop(painting: Painting, tileBox: Box, pixels: Uint8Array): void {
  const { coding, level, box, backdrop } = painting;
  const { format, palette, map } = codingAtLevel(coding, level);
  const part = intersectionOf(box, tileBox);
  for (const [layer, { offset, pitch, rowBytes, rows }] of patchesOf(painting, tileBox).entries()) {
    for (let row = 0; row < rows; row++) pixels.fill(0, offset + row * pitch, offset + row * pitch + rowBytes);
    if (!backdrop) continue;
    const coarseFormat = codingAtLevel(coding, backdrop.level).format;
    const [source, target] = [samplesOf(coarseFormat, backdrop.data), samplesOf(format, pixels)];
    const [halvings, coarsePitch] = [backdrop.level - level, rowBytesOf(coarseFormat, sizeOf(backdrop.box).width)];
    const channels = range(0, traitsOf(coarseFormat).channels);
    for (let y = part.top; y < part.bottom; y++) {
      const row = offset + (y - part.top) * pitch;
      if (y > part.top && y % 2 ** halvings > 0) {
        pixels.copyWithin(row, row - pitch, row - pitch + rowBytes);
        continue;
      }
      const coarseRow = (layer * sizeOf(backdrop.box).height + (y >> halvings) - backdrop.box.top) * coarsePitch;
      for (let x = part.left, pixel: number[] = []; x < part.right; x++) {
        if (x === part.left || x % 2 ** halvings === 0) {
          pixel = channels.map((channel) => source.get(coarseRow, (x >> halvings) - backdrop.box.left, channel));
          if (format.mode === "bitmap") pixel = [at(pixel, 0) >> 7];
          else if (map && isBilevel(coding)) pixel = [at(map, Number(2 * at(pixel, 0) > sum(map)))];
          else if (format.mode === "indexed" && palette) pixel = [nearestEntry(palette, pixel)];
        }
        for (const [channel, sample] of pixel.entries()) target.set(row, x - part.left, channel, sample);
      }
    }
  }
}

/** Takes the pixels from column `skipped` on, of packed rows. */
export interface CropPacked extends RowMapping {
  kind: "wvp.cropPacked";
  format: PixelFormat;
  skipped: number;
}

/** A bitmap's bits run from the top of each byte, and those of the other packed modes from the bottom. */
export function cropPackedRows({ format, skipped, input, size, output }: CropPacked): void {
  const { bitsPerPixel } = traitsOf(format);
  const isTopFirst = format.mode === "bitmap";
  const shift = (skipped * bitsPerPixel) & 7;
  const spareBits = 8 * output.pitch - (size.width - skipped) * bitsPerPixel;
  const lastMask = isTopFirst ? 0xff << spareBits : 0xff >> spareBits;
  for (let y = 0; y < size.height; y++) {
    const from = input.offset + y * input.pitch + ((skipped * bitsPerPixel) >> 3);
    for (let byte = 0; byte < output.pitch; byte++) {
      const own = input.data[from + byte] as number;
      const next = input.data[from + byte + 1] ?? 0;
      const moved = isTopFirst ? (own << shift) | (next >> (8 - shift)) : (own >> shift) | (next << (8 - shift));
      output.data[output.offset + y * output.pitch + byte] = byte === output.pitch - 1 ? moved & lastMask : moved;
    }
  }
}
