// A picture that is never in memory whole, and the windows in which it is read.

import { at, range, sum } from "../lists.js";
import { type Call, IN_BACKGROUND } from "../work/call.js";
import { mapLimited } from "../work/concurrency.js";
import { areaOf, type Box, cutIntoBoxes, intersectionOf, overlaps, type Size, sizeOf, wholeBox } from "./geometry.js";
import { type PixelFormat, rawBytesOf, rowBytesOf } from "./modes.js";
import type { PictureShape, PixelSource } from "./pixel-source.js";
import { copyRows, type Raster, rasterFrom } from "./raster.js";

/** It has one layer, and samples of whole bytes. */
export interface LargePicture extends PictureShape {
  /** The size of the strips or tiles that can only be read whole. */
  piece: Size;
  /** The raw rows of the box, in memory that tasks can reach until the call ends. */
  read(box: Box, call: Call): Promise<Raster>;
}

/** Beyond this many raw bytes, a picture goes piece by piece where it can. */
export const MAX_BYTES_CODED_WHOLE: number = 96 * 2 ** 20;
/** Enough tiles for all workers, and little memory. */
const WINDOW_BYTES = 2 ** 24;
/** A second window is read while the first is coded, unless they are larger than this. */
const MAX_OVERLAPPED_BYTES = 3 * WINDOW_BYTES;

/** Whole tiles, at least as many as hold one piece. */
export function windowFor(picture: Size & PixelFormat & { piece?: Size }, tileSide: number): Size {
  const inTiles = (side: number): number => tileSide * Math.max(1, Math.ceil(side / tileSide));
  const pixels = WINDOW_BYTES / rawBytesOf(picture, 1, 1);
  const square = 2 ** Math.floor(Math.log2(pixels) / 2);
  const { width: pieceWidth = 1, height: pieceHeight = 1 } = picture.piece ?? {};
  const width = inTiles(Math.min(picture.width, Math.max(pieceWidth, Math.min(square, pixels / pieceHeight))));
  return { width, height: inTiles(Math.max(pieceHeight, Math.floor(pixels / width / tileSide) * tileSide)) };
}

/** A window of strips is as wide as the picture, and a codec's room should not grow with that. */
export function partsOfWindow(picture: Size & PixelFormat, window: Box, tileSide: number): Box[] {
  const isWide = window.right - window.left > window.bottom - window.top;
  const piece = isWide ? { width: 1, height: window.bottom - window.top } : undefined;
  return cutIntoBoxes(window, windowFor({ ...picture, piece }, tileSide));
}

function bytesOfWindow(picture: Size & PixelFormat, { width, height }: Size): number {
  return rawBytesOf(picture, Math.min(width, picture.width), Math.min(height, picture.height));
}

function windowsAtOnce(picture: Size & PixelFormat, window: Size): number {
  return bytesOfWindow(picture, window) > MAX_OVERLAPPED_BYTES ? 1 : 2;
}

/** About the memory that working through a picture takes. */
export function windowedFootprint(picture: Size & PixelFormat & { piece?: Size }, tileSide: number): number {
  const window = windowFor(picture, tileSide);
  return (
    windowsAtOnce(picture, window) *
    (bytesOfWindow(picture, window) + 3 * bytesOfWindow(picture, windowFor({ ...picture, piece: undefined }, tileSide)))
  );
}

/** Row by row. Each window has a call of its own, whose memory is given back when `use` ends. */
export async function forEachWindow(
  picture: Size & PixelFormat & { piece?: Size },
  tileSide: number,
  call: Call,
  use: (box: Box, call: Call) => Promise<void>,
): Promise<void> {
  const window = windowFor(picture, tileSide);
  const boxes = cutIntoBoxes(wholeBox(picture), window);
  let done = 0;
  await mapLimited(boxes, windowsAtOnce(picture, window), async (box) => {
    await call.subcall((own) => use(box, own), IN_BACKGROUND);
    call.report(Math.min(0.99, ++done / boxes.length));
  });
}

/** The rows of `part`, out of those of `box`. */
export function rowsOfPart(rows: Raster, box: Box, part: Box, format: PixelFormat): Raster {
  return rasterFrom(rows, part.top - box.top, rowBytesOf(format, part.left - box.left));
}

export function sourceOf(shape: PictureShape, size: Size, rows: Raster): PixelSource {
  const { read: _, piece: __, ...plain } = shape as LargePicture;
  const rowBytes = rowBytesOf(shape, size.width);
  return { ...plain, ...size, arrangement: "interleaved", rasters: [rows], rowBytes, isBgr: false };
}

export interface Gathered {
  /** The boxes, one under the other. */
  source: PixelSource;
  /** Where each lies in it. */
  boxes: Box[];
}

/** Small parts from all over the picture. Where many lie in one window, that is read only once. */
export async function gather(picture: LargePicture, wanted: readonly Box[], call: Call): Promise<Gathered> {
  let height = 0;
  const boxes = wanted.map(sizeOf).map((size): Box => {
    height += size.height;
    return { left: 0, top: height - size.height, right: size.width, bottom: height };
  });
  const width = Math.max(1, ...boxes.map(({ right }) => right));
  const stack = {
    data: call.allocate(rawBytesOf(picture, width, height)),
    offset: 0,
    pitch: rowBytesOf(picture, width),
  };
  const take = async (box: Box, numbers: readonly number[], own: Call): Promise<void> => {
    const rows = await picture.read(box, own);
    for (const number of numbers) {
      const [whole, target] = [at(wanted, number), rasterFrom(stack, at(boxes, number).top)];
      const part = intersectionOf(whole, box);
      const size = sizeOf(part);
      copyRows(
        rowsOfPart(rows, box, part, picture),
        rowsOfPart(target, whole, part, picture),
        rowBytesOf(picture, size.width),
        size.height,
      );
    }
  };
  const costOf = ({ width: across, height: down }: Size): number =>
    Math.min(picture.width, across + picture.piece.width) * Math.min(picture.height, down + picture.piece.height);
  const window = windowFor(picture, 1);
  const reads = cutIntoBoxes(wholeBox(picture), window).flatMap((box) => {
    const numbers = range(0, wanted.length).filter((number) => overlaps(at(wanted, number), box));
    const singly = numbers.map((number) => ({ box: intersectionOf(at(wanted, number), box), numbers: [number] }));
    return sum(singly.map((read) => costOf(sizeOf(read.box)))) > areaOf(box) ? [{ box, numbers }] : singly;
  });
  await mapLimited(reads, windowsAtOnce(picture, window), ({ box, numbers }) =>
    call.subcall((own) => take(box, numbers, own), IN_BACKGROUND),
  );
  return { source: sourceOf(picture, { width, height }, stack), boxes };
}
