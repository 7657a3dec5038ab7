// Orders that make one picture from another, a stripe of rows at a time.

import type { Size } from "../image/geometry.js";
import type { Pixels } from "../image/image.js";
import { type PixelFormat, rawBytesOf, rowBytesOf } from "../image/modes.js";
import { type Raster, rasterFrom } from "../image/raster.js";
import { at, range } from "../lists.js";
import type { Call } from "./call.js";
import type { Order, Planner } from "./plan.js";
import { stageRows } from "./staging.js";
import { cutStripes } from "./stripes.js";

/** A stripe of the input, of `size`, and where its result goes. */
export interface RowMapping {
  input: Raster;
  size: Size;
  output: Raster;
}

interface MappedRows {
  /** One for each layer. */
  inputs: Raster[];
  size: Size;
  targetHeight: number;
  targetPitch: number;
  rowsPerRow: number;
}

function rowCostOf({ inputs, rowsPerRow, targetPitch }: MappedRows): number {
  return Math.max(at(inputs, 0).pitch * rowsPerRow, targetPitch);
}

/** `map` gets the order's own fields beside each stripe. */
export function rowMapper<Mapping extends Order & RowMapping>(
  map: (mapping: Mapping) => void,
): Planner<Mapping & { rows: MappedRows }> {
  return (order, plan) => {
    const { inputs, size, targetHeight, targetPitch: pitch, rowsPerRow } = order.rows;
    const rowCost = rowCostOf(order.rows);
    for (const [top, bottom] of cutStripes(0, targetHeight, { rowCost, minRows: 1, threads: plan.threads })) {
      const inputRows = Math.min(size.height, bottom * rowsPerRow);
      for (const [layer, raster] of inputs.entries()) {
        const offset = (layer * targetHeight + top) * pitch;
        const stripe = {
          input: rasterFrom(raster, top * rowsPerRow),
          size: { width: size.width, height: inputRows - top * rowsPerRow },
        };
        plan.add({
          cost: rowCost * (bottom - top),
          input: inputRows,
          patches: [{ offset, pitch, rowBytes: pitch, rows: bottom - top }],
          run: (_, data) => void map({ ...order, ...stripe, output: { data, offset, pitch } }),
        });
      }
    }
    return undefined;
  };
}

/** Makes `target` from `source`. Each row of it comes from `rowsPerRow` rows. */
export function mapRows<Mapping extends Order & RowMapping>(
  source: Pixels,
  target: Size & PixelFormat,
  rowsPerRow: number,
  call: Call,
  order: Omit<Mapping, keyof RowMapping> & Order,
): Promise<Uint8Array> {
  const { width, height, data } = source;
  const pitch = rowBytesOf(source, width);
  const layers = range(0, target.layers ?? 1).map((layer) => ({ data, offset: layer * height * pitch, pitch }));
  return call.subcall(({ allocate: borrow }) => {
    const { rasters: inputs, feed } = stageRows(call, layers, pitch, height, borrow);
    const targetPitch = rowBytesOf(target, target.width);
    const rows = { inputs, size: { width, height }, targetHeight: target.height, targetPitch, rowsPerRow };
    const cost = rowCostOf(rows) * target.height * layers.length;
    return call.paint({ ...order, rows } as Order, { cost, feed }, rawBytesOf(target, target.width, target.height));
  });
}
