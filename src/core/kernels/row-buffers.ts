// Rows pass in and out of the workspace in batches that stay in the processor's cache.

import { copyRows, type Raster, rasterFrom } from "../image/raster.js";
import type { Address, Workspace } from "./workspace.js";

const BATCH_BYTES = 2 ** 16;

/** Rows outside the workspace. `raster` starts at row `top`. */
export interface OuterRows {
  raster: Raster;
  rowBytes: number;
  top: number;
  bottom: number;
  /** Their pitch inside the workspace. */
  innerPitch: number;
}

/** Gives the address of row `y`. Rows are asked for from top to bottom. */
export type RowAt = (y: number) => Address;

export function rowReader(workspace: Workspace, { raster, rowBytes, top, bottom, innerPitch }: OuterRows): RowAt {
  const batchRows = Math.min(bottom - top, Math.ceil(BATCH_BYTES / innerPitch));
  const batch = workspace.allocate(batchRows * innerPitch);
  let batchTop = -batchRows;
  return (y) => {
    if (y >= batchTop + batchRows) {
      batchTop = y;
      copyRows(
        rasterFrom(raster, y - top),
        workspace.raster(batch, innerPitch),
        rowBytes,
        Math.min(batchRows, bottom - y),
      );
    }
    return batch + (y - batchTop) * innerPitch;
  };
}

/** Calls `fill` for every row, with the address to write it to. */
export function writeRows(workspace: Workspace, rows: OuterRows, fill: (y: number, row: Address) => void): void {
  const { raster, rowBytes, top, bottom, innerPitch } = rows;
  const batchRows = Math.min(bottom - top, Math.ceil(BATCH_BYTES / innerPitch));
  const batch = workspace.allocate(batchRows * innerPitch);
  for (let batchTop = top; batchTop < bottom; batchTop += batchRows) {
    const count = Math.min(batchRows, bottom - batchTop);
    for (let row = 0; row < count; row++) fill(batchTop + row, batch + row * innerPitch);
    copyRows(workspace.raster(batch, innerPitch), rasterFrom(raster, batchTop - top), rowBytes, count);
  }
}

export function packedRows(raster: Raster, rowBytes: number, top: number, bottom: number): OuterRows {
  return { raster, rowBytes, top, bottom, innerPitch: rowBytes };
}
