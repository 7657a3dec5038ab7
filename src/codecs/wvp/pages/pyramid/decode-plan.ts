// The workers' side of decoding a pyramid. A tile needs only its LL band, which is a quarter of its parent.
// Error concealment: a tile that is missing or damaged is upsampled from that band, and so is everything below it.

import { sizeAtLevel, sizeOf } from "../../../../core/image/geometry.js";
import { at, range } from "../../../../core/lists.js";
import type { Planner } from "../../../../core/work/plan.js";
import type { Model } from "../../entropy/bands/model.js";
import { decodePixels } from "../../entropy/pixels/pixel-coder.js";
import { Planes } from "../../samples/planes.js";
import { boxOfTile, childrenOf, gridAt, parentOf } from "../../tiles/grid.js";
import { clearArea, paintTile } from "../../tiles/paint.js";
import { type LoadedTile, planTiles, TILE_STATE, type TileOrder } from "../../tiles/tile-plan.js";
import type { Pyramid } from "./pyramid.js";
import { decodeSubbands } from "./subband-tile.js";
import { type PyramidWork, STATE_BYTES } from "./workload.js";

export interface PyramidOrder extends TileOrder<PyramidWork> {
  kind: "wvp.pyramid.decode";
  samples: Pyramid;
  models: Model[];
  lowBands: Uint8Array;
}

/** Fills `tile`, and gives its state. */
function decodeTile(
  { samples: pyramid, models, lowBands }: PyramidOrder,
  tile: Planes,
  lowAt: number | undefined,
  { bytes, failure }: LoadedTile,
): number {
  if (lowAt === undefined) return bytes && decodePixels(tile, "numbers", bytes) ? TILE_STATE.exact : failure;
  const low = tile.sibling(sizeAtLevel(tile, 1)).load(lowBands.subarray(lowAt + STATE_BYTES));
  const isLowExact = lowBands[lowAt] === TILE_STATE.exact;
  if (bytes && isLowExact && decodeSubbands(tile, low, pyramid, models, bytes)) return TILE_STATE.exact;
  for (const plane of range(0, tile.count)) tile.kernels.upsamplePlane(low.address, tile.address, plane);
  return bytes && !isLowExact ? TILE_STATE.estimated : failure;
}

/** Stores the quarters of a tile as its children's LL bands. */
function handDown({ grids, lowBands }: PyramidOrder, work: PyramidWork, tile: Planes, state: number): void {
  for (const [index, lowAt] of work.childrenAt.entries()) {
    if (lowAt === undefined) continue;
    const finer = gridAt(grids, work.level - 1);
    const { tile: child, left, top } = at(childrenOf(gridAt(grids, work.level), work.tile, finer), index);
    const size = sizeAtLevel(sizeOf(boxOfTile(finer, child)), 1);
    lowBands[lowAt] = state;
    tile.workspace.scoped(() =>
      tile
        .part(left, top, size)
        .copyTo(tile.sibling(size))
        .store(lowBands.subarray(lowAt + STATE_BYTES)),
    );
  }
}

export const planPyramidDecode: Planner<PyramidOrder> = (order, plan) => {
  const { samples: pyramid, grids } = order;
  const decode = (work: PyramidWork, loaded: LoadedTile): [number, number] => {
    const tile = Planes.for(loaded.workspace, loaded.size, pyramid);
    const state = decodeTile(order, tile, work.lowAt, loaded);
    handDown(order, work, tile, state);
    if (work.use !== "paint") return [state, 0];
    if (work.lowAt !== undefined || state === TILE_STATE.exact)
      return [state, paintTile(order, tile, loaded.area, loaded.pixels)];
    clearArea(order, loaded.area, loaded.pixels);
    return [state, 0];
  };
  return planTiles(order, plan, decode, ({ level, tile }) =>
    level < pyramid.topLevel
      ? { level: level + 1, tile: parentOf(gridAt(grids, level), tile, gridAt(grids, level + 1)) }
      : undefined,
  );
};
