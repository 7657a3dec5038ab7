// One level of the wavelet for one tile, row by row, so that the floats stay in the cache.

import { bitsOfFloat } from "../../../../core/bytes/views.js";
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

/** `bands` are from `newBandRows`. Gives where the LL band lies. */
export function analyseTile(
  workspace: Workspace,
  coding: LossyCoding,
  tile: Size,
  rowAt: RowSource,
  bands: readonly Address[],
): Address {
  const [kernels, planes, { lossy }] = [workspace.kernels(2), planeCountOf(coding.format), planesOf(coding)];
  const { width, height } = sizeAtLevel(tile, 1);
  const [pitch, low] = [floatPitchOf(16 * stripLengthFor(width)), workspace.allocate(lowPieceBytesOf(coding, tile))];
  const rowBytes = (2 + 12 * planes) * pitch;
  const rows = workspace.allocate(rowBytes);
  workspace.bytes.fill(0, rows, rows + rowBytes);
  const analysis = workspace.loadWords([
    planes,
    workspace.loadWords(range(0, planes).map((plane) => bands[SUBBANDS * lossy.indexOf(plane)] ?? 0)),
    width,
    tile.height,
    rows,
    pitch,
    low,
    lowPitchOf(tile),
    bitsOfFloat(1 / LOW_BAND_GAIN),
  ]);
  for (let y = -MARGIN; y <= 2 * height + 2; y++) {
    const { first, planeBytes } = rowAt(y);
    kernels.analyseRows(analysis, y, first, planeBytes);
  }
  return low;
}
