// A small picture that stands for a large one in a trial.

import { type Box, sizeOf } from "../../../core/image/geometry.js";
import { rawBytesOf } from "../../../core/image/modes.js";
import type { PictureShape, PixelSource } from "../../../core/image/pixel-source.js";
import { copyRows, rasterFrom } from "../../../core/image/raster.js";
import { at, range } from "../../../core/lists.js";

const WINDOW_SIDE = 192;
const MAX_WINDOWS = 6;
/** The windows take about this share of the picture, if the limit allows it. */
const SAMPLED_SHARE = 1 / 10;
const LARGEST_MOSAIC_BYTES = 2 ** 23;
/** The golden ratio spreads the windows evenly from left to right. */
const COLUMN_STEP = 0.618034;

/** Windows from all over the picture. For samples of whole bytes. */
export function mosaicBoxesOf(picture: PictureShape): Box[] {
  const side = Math.min(
    WINDOW_SIDE,
    Math.floor(Math.sqrt(LARGEST_MOSAIC_BYTES / MAX_WINDOWS / rawBytesOf(picture, 1, 1))),
  );
  const [width, rows] = [Math.min(side, picture.width), Math.min(side, picture.height)];
  const windows = Math.min(
    MAX_WINDOWS,
    Math.max(3, Math.ceil((SAMPLED_SHARE * picture.width * picture.height) / (width * rows))),
  );
  return range(0, windows).map((window) => {
    const left = Math.floor(((0.3 + window * COLUMN_STEP) % 1) * (picture.width - width + 1));
    const top = Math.floor(((window + 0.5) / windows) * (picture.height - rows + 1));
    return { left, top, right: left + width, bottom: top + rows };
  });
}

/** The boxes, one under the other. */
export function mosaicOf(source: PixelSource, boxes: readonly Box[]): PixelSource {
  const pixelBytes = source.rowBytes / source.width;
  const { width, height: rows } = sizeOf(at(boxes, 0));
  const [rowBytes, height] = [width * pixelBytes, rows * boxes.length];
  const rasters = source.rasters.map((raster) => {
    const target = { data: new Uint8Array(rowBytes * height), offset: 0, pitch: rowBytes };
    for (const [window, { left, top }] of boxes.entries())
      copyRows(rasterFrom(raster, top, left * pixelBytes), rasterFrom(target, window * rows), rowBytes, rows);
    return target;
  });
  return { ...source, width, height, rasters, rowBytes, metadata: undefined, userData: undefined, fields: undefined };
}
