// One level of the wavelet for one tile, row by row, so that the floats stay in the cache.

import type { Box, Size } from "../../../../core/image/geometry.js";
import { boxAtLevel, clipBox, intersectionOf, regionOf, sizeAtLevel, sizeOf } from "../../../../core/image/geometry.js";
import { rowBytesOf, sampleBytesOf } from "../../../../core/image/modes.js";
import { copyRows, rasterFrom } from "../../../../core/image/raster.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import { stripLengthFor } from "../../entropy/quantised/planes.js";
import type { PixelInput } from "../../samples/converter.js";
import { planeCountOf } from "../../samples/sample-coding.js";
import type { TileName } from "../../tiles/grid.js";
import { boxOfTile, gridOf, tilesUnder } from "../../tiles/grid.js";
import type { LossyCoding } from "./coding.js";
import { LOW_BAND_GAIN, MARGIN, planesOf, SUBBANDS } from "./coding.js";
import type { FloatRows } from "./float-rows.js";
import { FloatConverter, floatPitchOf, newFloatRows } from "./float-rows.js";
import { addressIn, mirrorEdges, newBlock, withMargin } from "./margins.js";

/** A tile's LL band as floats, where it waits for the next level. Each row has all planes. */
export interface LowPiece extends TileName {
  bytes: Uint8Array;
}

/** Gives row `y` of a tile, which may lie in its margin. The rows are good until the next but one is asked for. */
export type RowSource = (y: number) => FloatRows;

export function lowPitchOf(tile: Size): number {
  return 16 * Math.ceil(tile.width / 8);
}

export function lowPieceBytesOf({ format }: LossyCoding, tile: Size): number {
  return planeCountOf(format) * lowPitchOf(tile) * Math.ceil(tile.height / 2);
}

/** The tiles of the finer level whose LL bands a box of `level` is made of, with its margin. */
export function piecesUnder(coding: LossyCoding, level: number, box: Box): number[] {
  return tilesUnder(gridOf(coding, level - 1, coding.tileBits), level, withMargin(box));
}

export function rowsOfPixels(workspace: Workspace, coding: LossyCoding, input: PixelInput, box: Box): RowSource {
  const pixelBytes = input.isPlanar ? sampleBytesOf(coding.format) : rowBytesOf(coding.format, 1);
  const known = clipBox(withMargin(box), coding);
  const blocks = input.rasters.map((raster) => {
    const [block, { width, height }] = [newBlock(workspace, sizeOf(box), pixelBytes), sizeOf(known)];
    const target = workspace.raster(addressIn(block, known.left - box.left, known.top - box.top), block.pitch);
    copyRows(rasterFrom(raster, known.top, known.left * pixelBytes), target, width * pixelBytes, height);
    mirrorEdges(workspace, block, box, coding);
    return block;
  });
  const rows = newFloatRows(workspace, sizeOf(box).width, planeCountOf(coding.format));
  const convert = new FloatConverter(workspace, coding).importer(input, blocks, rows);
  return (y) => {
    convert(y);
    return rows;
  };
}

export function rowsOfPieces(
  workspace: Workspace,
  coding: LossyCoding,
  level: number,
  box: Box,
  pieces: readonly LowPiece[],
): RowSource {
  const [planes, finer] = [planeCountOf(coding.format), gridOf(coding, level - 1, coding.tileBits)];
  const blocks = range(0, planes).map(() => newBlock(workspace, sizeOf(box), 4));
  for (const { tile, bytes } of pieces) {
    const [area, pitch] = [boxAtLevel(boxOfTile(finer, tile), 1), lowPitchOf(sizeOf(boxOfTile(finer, tile)))];
    const part = intersectionOf(area, withMargin(box));
    const { x, y, width, height } = regionOf(part, area);
    workspace.scoped(() => {
      const loaded = workspace.load(bytes.subarray(y * planes * pitch, (y + height) * planes * pitch));
      for (const [plane, block] of blocks.entries()) {
        const to = addressIn(block, part.left - box.left, part.top - box.top);
        workspace
          .kernels(2)
          .copyBlock(loaded + plane * pitch + 4 * x, planes * pitch, to, block.pitch, 4 * width, height);
      }
    });
  }
  for (const block of blocks) mirrorEdges(workspace, block, box, sizeAtLevel(coding, level));
  const first = at(blocks, 0);
  const planeBytes = (blocks[1]?.address ?? first.address) - first.address;
  return (y) => ({ first: addressIn(first, 0, y), planeBytes });
}

/** `takeDetail` gets each row of each band of the lossy planes, and may change it. Gives where the LL band lies. */
export function analyseTile(
  workspace: Workspace,
  coding: LossyCoding,
  tile: Size,
  rowAt: RowSource,
  takeDetail: (band: number, y: number, row: Address) => void,
): Address {
  const [kernels, planes, { lossy }] = [workspace.kernels(2), planeCountOf(coding.format), planesOf(coding)];
  const [{ width, height }, lowPitch] = [sizeAtLevel(tile, 1), lowPitchOf(tile)];
  const [pitch, low] = [floatPitchOf(16 * stripLengthFor(width)), workspace.allocate(lowPieceBytesOf(coding, tile))];
  // For each plane: the low and the high half of an even row and of an odd one, and four rows of state for each half.
  const [planeBytes, firstCoefficient] = [12 * pitch, 4 * MARGIN];
  const [start, upper, lower] = [
    workspace.allocate(planes * planeBytes),
    workspace.allocate(pitch),
    workspace.allocate(pitch),
  ];
  workspace.bytes.fill(0, start, start + planes * planeBytes);
  const places = range(0, planes).map((plane) => lossy.indexOf(plane));
  for (let y = -MARGIN; y <= 2 * height + 2; y++) {
    const { first, planeBytes: apart } = rowAt(y);
    const pair = y / 2 - 2;
    for (let plane = 0; plane < planes; plane++) {
      const own = start + plane * planeBytes;
      const halves = own + 2 * (y & 1) * pitch;
      kernels.analyseRow(first + plane * apart - 4 * MARGIN, width + MARGIN, halves + pitch, halves);
      if (y & 1) continue;
      const [even, odd, band] = [
        own + firstCoefficient,
        own + 2 * pitch + firstCoefficient,
        SUBBANDS * (places[plane] as number),
      ];
      const hasHighRow = pair >= 0 && 2 * pair + 1 < tile.height;
      kernels.analyseColumns(even, odd, width, own + 4 * pitch, lower, upper);
      if (pair >= 0) kernels.scaleRow(upper, width, 1 / LOW_BAND_GAIN, low + (pair * planes + plane) * lowPitch);
      if (band < 0) continue;
      if (hasHighRow) takeDetail(band + 1, pair, lower);
      kernels.analyseColumns(even + pitch, odd + pitch, width, own + 8 * pitch, lower, upper);
      if (pair >= 0) takeDetail(band, pair, upper);
      if (hasHighRow) takeDetail(band + 2, pair, lower);
    }
  }
  return low;
}
