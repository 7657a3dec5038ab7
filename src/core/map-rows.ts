import type { Operation } from "./executor.js";
import type { Size } from "./geometry.js";
import type { Job, Step } from "./job.js";
import { range } from "./lists.js";
import { type PixelFormat, rawBytesOf, rowBytesOf } from "./modes.js";
import type { Raster } from "./raster.js";
import { cutStripes } from "./stripes.js";

export type Pixels = Size & PixelFormat & { data: Uint8Array };

/** A stripe of the input, of `size`, and where its result goes. */
export interface RowMapping {
  input: Raster;
  size: Size;
  output: Raster;
}

/** Makes `target` from `source` stripe by stripe in the pool. Each row of it comes from `rowsPerRow` rows. */
export async function mapRows(
  source: Pixels,
  target: Size & PixelFormat,
  rowsPerRow: number,
  job: Job,
  build: (stripe: RowMapping) => Operation,
): Promise<Uint8Array> {
  const data = job.allocateResult(rawBytesOf(target, target.width, target.height));
  const [pitch, targetPitch] = [rowBytesOf(source, source.width), rowBytesOf(target, target.width)];
  const rowCost = Math.max(pitch * rowsPerRow, targetPitch);
  const stripes = cutStripes(0, target.height, { rowCost, leastRows: 1, concurrency: job.executor.concurrency });
  const steps = range(0, target.layers ?? 1).flatMap((layer) =>
    stripes.map(
      ([top, bottom]): Step => ({
        cost: rowCost * (bottom - top),
        prepare(borrow) {
          const size = { width: source.width, height: Math.min(source.height, bottom * rowsPerRow) - top * rowsPerRow };
          const input = job.reachableRows(
            { data: source.data, offset: 0, pitch },
            layer * source.height + top * rowsPerRow,
            size.height,
            pitch,
            borrow,
          );
          const rows = { data, offset: (layer * target.height + top) * targetPitch, pitch: targetPitch };
          const [output, finish] = job.writableRows(rows, bottom - top, targetPitch, borrow);
          return { operation: build({ input, size, output }), finish };
        },
      }),
    ),
  );
  await job.run([steps]);
  return data;
}
