// A small picture that stands for a large one in a trial.

import type { PixelSource } from "../../../core/image/pixel-source.js";
import { copyRows, rasterFrom } from "../../../core/image/raster.js";
import { range } from "../../../core/lists.js";

const WINDOW_SIDE = 192;
const MOST_WINDOWS = 6;
/** The windows take about this share of the picture, if the limit allows it. */
const SAMPLED_SHARE = 1 / 10;
const LARGEST_MOSAIC_BYTES = 2 ** 23;
/** The golden ratio spreads the windows evenly from left to right. */
const COLUMN_STEP = 0.618034;

/** Windows from all over the picture, one under the other. For samples of whole bytes. */
export function mosaicOf(source: PixelSource): PixelSource {
  const pixelBytes = source.rowBytes / source.width;
  const side = Math.min(
    WINDOW_SIDE,
    Math.floor(Math.sqrt(LARGEST_MOSAIC_BYTES / MOST_WINDOWS / pixelBytes / source.rasters.length)),
  );
  const [width, rows] = [Math.min(side, source.width), Math.min(side, source.height)];
  const windows = Math.min(
    MOST_WINDOWS,
    Math.max(3, Math.ceil((SAMPLED_SHARE * source.width * source.height) / (width * rows))),
  );
  const rowBytes = width * pixelBytes;
  const rasters = source.rasters.map((raster) => {
    const target = { data: new Uint8Array(rowBytes * rows * windows), offset: 0, pitch: rowBytes };
    for (const window of range(0, windows)) {
      const left = Math.floor(((0.3 + window * COLUMN_STEP) % 1) * (source.width - width + 1));
      const top = Math.floor(((window + 0.5) / windows) * (source.height - rows + 1));
      copyRows(rasterFrom(raster, top, left * pixelBytes), rasterFrom(target, window * rows), rowBytes, rows);
    }
    return target;
  });
  return {
    ...source,
    width,
    height: rows * windows,
    rasters,
    rowBytes,
    metadata: undefined,
    userData: undefined,
    fields: undefined,
  };
}
