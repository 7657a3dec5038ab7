// Levels deeper than a file stores: each pixel is the mean of the cell that it covers.

import { type Size, sizeAtLevel } from "../core/geometry.js";
import type { Job, Step } from "../core/job.js";
import { range } from "../core/lists.js";
import { formatOf, type PixelFormat, rawBytesOf, rowBytesOf, traitsOf } from "../core/modes.js";
import type { Raster } from "../core/raster.js";
import { samplesOf } from "../core/samples.js";
import { cutStripes } from "../core/stripes.js";

export interface Shrink {
  kind: "codec.shrink";
  format: PixelFormat;
  input: Raster;
  size: Size;
  halvings: number;
  output: Raster;
}

export function shrinkRows({ format, input, size, halvings, output }: Shrink): void {
  const [source, target] = [samplesOf(format, input.data), samplesOf(format, output.data)];
  const { channels } = traitsOf(format);
  const small = sizeAtLevel(size, halvings);
  const scale = 2 ** halvings;
  // A mean of palette numbers would be an unrelated colour.
  const cell = format.mode === "indexed" ? 1 : scale;
  for (let y = 0; y < small.height; y++) {
    const row = output.offset + y * output.pitch;
    output.data.fill(0, row, row + rowBytesOf(format, small.width));
    const bottom = Math.min(size.height, y * scale + cell);
    for (let x = 0; x < small.width; x++) {
      const right = Math.min(size.width, x * scale + cell);
      for (let channel = 0; channel < channels; channel++) {
        let total = 0;
        for (let sourceY = y * scale; sourceY < bottom; sourceY++) {
          for (let sourceX = x * scale; sourceX < right; sourceX++)
            total += source.get(input.offset + sourceY * input.pitch, sourceX, channel);
        }
        target.set(row, x, channel, Math.round(total / ((bottom - y * scale) * (right - x * scale))));
      }
    }
  }
}

type Pixels = Size & PixelFormat & { data: Uint8Array };

export async function shrink<Picture extends Pixels>(picture: Picture, halvings: number, job: Job): Promise<Picture> {
  if (halvings === 0) return picture;
  const format = formatOf(picture);
  const small = sizeAtLevel(picture, halvings);
  const data = new Uint8Array(rawBytesOf(format, small.width, small.height));
  const [pitch, smallPitch] = [rowBytesOf(format, picture.width), rowBytesOf(format, small.width)];
  const scale = 2 ** halvings;
  const stripes = cutStripes(0, small.height, {
    rowCost: pitch * scale,
    leastRows: 1,
    concurrency: job.executor.concurrency,
  });
  const steps = range(0, format.layers ?? 1).flatMap((layer) =>
    stripes.map(([top, bottom]): Step => {
      const size = { width: picture.width, height: Math.min(picture.height, bottom * scale) - top * scale };
      return {
        cost: pitch * size.height,
        prepare(borrow) {
          const input = job.reachableRows(
            { data: picture.data, offset: 0, pitch },
            layer * picture.height + top * scale,
            size.height,
            pitch,
            borrow,
          );
          const target = { data, offset: (layer * small.height + top) * smallPitch, pitch: smallPitch };
          const [output, finish] = job.writableRows(target, bottom - top, smallPitch, borrow);
          return {
            operation: { kind: "codec.shrink", format, input, size, halvings, output } satisfies Shrink,
            finish,
          };
        },
      };
    }),
  );
  await job.run([steps]);
  return { ...picture, ...small, data };
}
