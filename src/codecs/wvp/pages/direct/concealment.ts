// Error concealment: a coarser level of the same area stands in for a full-size tile that is lost.

import { type Box, intersectionOf, sizeOf } from "../../../../core/image/geometry.js";
import { rowBytesOf, traitsOf } from "../../../../core/image/modes.js";
import { samplesOf } from "../../../../core/image/samples.js";
import { at, range, sum } from "../../../../core/lists.js";
import type { SampleCoding } from "../../samples/sample-coding.js";
import { type Canvas, patchesOf } from "../../tiles/paint.js";

export interface Concealment extends Canvas {
  data: Uint8Array;
}

function nearestEntry(palette: Uint8Array, colour: readonly number[]): number {
  const distances = range(0, palette.length / 4).map((entry) =>
    sum(colour.map((sample, channel) => (sample - at(palette, 4 * entry + 2 - channel)) ** 2)),
  );
  return Math.max(0, distances.indexOf(Math.min(...distances)));
}

/** What stands for a preview's pixel on the canvas. */
function sampleFor(pixel: number[], { format, palette, valuePalette }: SampleCoding, isBilevel: boolean): number[] {
  if (format.mode === "bitmap") return [at(pixel, 0) >> 7];
  if (valuePalette && isBilevel) return [at(valuePalette, Number(2 * at(pixel, 0) > sum(valuePalette)))];
  return format.mode === "indexed" && palette ? [nearestEntry(palette, pixel)] : pixel;
}

/** Each pixel of the area takes the one above it. */
export function conceal(canvas: Canvas, area: Box, coarse: Concealment, isBilevel: boolean, pixels: Uint8Array): void {
  const [part, { format }] = [intersectionOf(canvas.box, area), coarse.samples];
  const [source, target] = [samplesOf(format, coarse.data), samplesOf(canvas.samples.format, pixels)];
  const [halvings, coarsePitch] = [coarse.level - canvas.level, rowBytesOf(format, sizeOf(coarse.box).width)];
  const channels = range(0, traitsOf(format).channels);
  for (const [layer, { offset, pitch, rowBytes }] of patchesOf(canvas, area).entries()) {
    for (let y = part.top; y < part.bottom; y++) {
      const row = offset + (y - part.top) * pitch;
      if (y > part.top && y % 2 ** halvings > 0) {
        pixels.copyWithin(row, row - pitch, row - pitch + rowBytes);
        continue;
      }
      const coarseRow = (layer * sizeOf(coarse.box).height + (y >> halvings) - coarse.box.top) * coarsePitch;
      for (let x = part.left, pixel: number[] = []; x < part.right; x++) {
        if (x === part.left || x % 2 ** halvings === 0) {
          const above = channels.map((channel) => source.get(coarseRow, (x >> halvings) - coarse.box.left, channel));
          pixel = sampleFor(above, canvas.samples, isBilevel);
        }
        for (const [channel, sample] of pixel.entries()) target.set(row, x - part.left, channel, sample);
      }
    }
  }
}
