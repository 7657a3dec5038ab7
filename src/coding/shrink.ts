// Levels deeper than a file stores: each pixel is the mean of the square that it covers.

import { sizeAtLevel } from "../core/image/geometry.js";
import type { Pixels } from "../core/image/image.js";
import { formatOf, type PixelFormat, rowBytesOf, traitsOf } from "../core/image/modes.js";
import { hasFloatSamples } from "../core/image/sample-types.js";
import { samplesOf } from "../core/image/samples.js";
import type { Call } from "../core/work/call.js";
import { mapRows, type RowMapping } from "../core/work/map-rows.js";

export interface Shrink extends RowMapping {
  kind: "coding.shrink";
  format: PixelFormat;
  halvings: number;
}

export function shrinkRows({ format, input, size, halvings, output }: Shrink): void {
  const [source, target] = [samplesOf(format, input.data), samplesOf(format, output.data)];
  const { channels } = traitsOf(format);
  const small = sizeAtLevel(size, halvings);
  const scale = 2 ** halvings;
  // A mean of palette numbers would be an unrelated colour, and one of floats could be spoilt by a no-data value.
  const square = format.mode === "indexed" || hasFloatSamples(format) ? 1 : scale;
  for (let y = 0; y < small.height; y++) {
    const row = output.offset + y * output.pitch;
    output.data.fill(0, row, row + rowBytesOf(format, small.width));
    const bottom = Math.min(size.height, y * scale + square);
    for (let x = 0; x < small.width; x++) {
      const right = Math.min(size.width, x * scale + square);
      for (let channel = 0; channel < channels; channel++) {
        let total = 0;
        for (let sourceY = y * scale; sourceY < bottom; sourceY++) {
          for (let sourceX = x * scale; sourceX < right; sourceX++)
            total += source.get(input.offset + sourceY * input.pitch, sourceX, channel);
        }
        const pixels = (bottom - y * scale) * (right - x * scale);
        target.set(row, x, channel, square === 1 ? total : Math.round(total / pixels));
      }
    }
  }
}

export async function shrink<Picture extends Pixels>(picture: Picture, halvings: number, call: Call): Promise<Picture> {
  if (halvings === 0) return picture;
  const format = formatOf(picture);
  const small = sizeAtLevel(picture, halvings);
  const order = { kind: "coding.shrink", format, halvings } as const;
  const data = await mapRows<Shrink>(picture, { ...small, ...format }, 2 ** halvings, call, order);
  return { ...picture, ...small, data };
}
