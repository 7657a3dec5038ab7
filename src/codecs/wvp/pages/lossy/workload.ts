// Which tiles a decode synthesises, and which macroblocks it needs for them. A tile needs a quarter of its parent, with a
// margin, and the borders of the macroblocks around its own.

import type { ByteRange } from "../../../../core/bytes/byte-source.js";
import type { DecodeRequest } from "../../../../core/codec/reader.js";
import type { Box, Size } from "../../../../core/image/geometry.js";
import { boxAtLevel, sizeAtLevel, sizeOf } from "../../../../core/image/geometry.js";
import type { TileName } from "../../tiles/grid.js";
import { boxOfTile, childrenOf, gridOf, keyOf, parentOf, tileCount, tilesUnder } from "../../tiles/grid.js";
import { BorderLayout } from "./borders.js";
import type { LossyCoding } from "./coding.js";
import { MARGIN, planesOf, SUBBANDS } from "./coding.js";
import { withMargin } from "./margins.js";
import { packedRoomOf } from "./packed-bands.js";

/** Up to this many tiles, a decode is a viewer's, whose neighbours will soon be wanted. */
const MAX_TILES_FOR_CACHE = 9;
const ALIGNMENT = 64;

export interface LossyWorkload {
  /** Both have the coarsest first. The tiles are among the macroblocks, unless the cache had their bands. */
  tiles: TileName[];
  macroblocks: TileName[];
  /** Where LL bands, borders and the bands that are for the cache lie in one buffer, by their keys. */
  places: Map<string, ByteRange>;
  byteLength: number;
  /** What the cache had of them. Set only where the others should go into it. */
  cached?: Map<string, Uint8Array>;
}

export const lowKeyOf = (name: TileName): string => `low ${keyOf(name)}`;
export const bandsKeyOf = (name: TileName): string => `bands ${keyOf(name)}`;
export const bordersKeyOf = (name: TileName): string => `borders ${keyOf(name)}`;

export function boxOfName(coding: LossyCoding, { level, tile }: TileName): Box {
  return boxOfTile(gridOf(coding, level, coding.tileBits), tile);
}

export function borderLayoutOf(coding: LossyCoding, name: TileName): BorderLayout {
  return new BorderLayout(sizeAtLevel(sizeOf(boxOfName(coding, name)), 1), SUBBANDS * planesOf(coding).lossy.length);
}

/** Of one plane of floats, with its margins. */
export function lowBlockBytesOf(tile: Size): number {
  const { width, height } = sizeAtLevel(tile, 1);
  return 4 * (width + 2 * MARGIN) * (height + 2 * MARGIN);
}

/** What a macroblock has a share in, of a finer level or its own. */
export function reachOf(coding: LossyCoding, name: TileName, level: number): Box {
  let area = withMargin(boxOfName(coding, name));
  for (let own = name.level; own > level; own--) area = withMargin(boxAtLevel(area, -1), MARGIN - 1);
  return area;
}

export function lossyWorkloadFor(coding: LossyCoding, { level: target, box, cache }: DecodeRequest): LossyWorkload {
  const [{ topLevel, tileBits }, { lossy, exact }] = [coding, planesOf(coding)];
  let grid = gridOf(coding, target, tileBits);
  let [tiles, areas] = [tilesUnder(grid, target, box), [box]];
  const isFew = tiles.length <= MAX_TILES_FOR_CACHE && tiles.length < tileCount(grid);
  const cached = cache && isFew ? new Map<string, Uint8Array>() : undefined;
  const workload: LossyWorkload = { tiles: [], macroblocks: [], places: new Map(), byteLength: 0, cached };
  const place = (key: string, length: number): void => {
    if (workload.places.has(key)) return;
    workload.places.set(key, { offset: workload.byteLength, length });
    workload.byteLength += Math.ceil(length / ALIGNMENT) * ALIGNMENT;
  };
  const isCached = (key: string): boolean => {
    const known = cached && cache?.get(key);
    return Boolean(known && cached?.set(key, known));
  };
  // A macroblock that is decoded for its borders will soon be wanted itself. Alpha is not kept, so it needs its macroblock.
  const keepsBands = cached !== undefined && exact.length === 0;
  const placeLow = (name: TileName): void =>
    place(lowKeyOf(name), lossy.length * lowBlockBytesOf(sizeOf(boxOfName(coding, name))));
  for (let level = target; tiles.length > 0; level++) {
    const [own, coarser] = [new Set(tiles), gridOf(coding, level + 1, tileBits)];
    const around = new Set(areas.flatMap((area) => tilesUnder(grid, level, withMargin(area))).concat(tiles));
    const names = [...around].sort((a, b) => a - b).map((tile) => ({ level, tile }));
    workload.tiles = names.filter(({ tile }) => own.has(tile)).concat(workload.tiles);
    const missing = names.filter(
      (name) => !isCached(bordersKeyOf(name)) || (own.has(name.tile) && !(keepsBands && isCached(bandsKeyOf(name)))),
    );
    workload.macroblocks = missing.concat(workload.macroblocks);
    if (level === topLevel) break;
    for (const name of keepsBands ? names : []) {
      const length = missing.includes(name)
        ? packedRoomOf(coding, sizeOf(boxOfName(coding, name)))
        : cached?.get(bandsKeyOf(name))?.length;
      if (length) place(bandsKeyOf(name), length);
    }
    for (const name of names) place(bordersKeyOf(name), borderLayoutOf(coding, name).byteLength);
    for (const tile of tiles) placeLow({ level, tile });
    // The LL bands of the wanted level would fill most of the cache, and are quicker to make again than to keep.
    const keepsLows = cached !== undefined && level > target;
    const unknown = tiles.filter((tile) => !(keepsLows && isCached(lowKeyOf({ level, tile }))));
    tiles = [...new Set(unknown.map((tile) => parentOf(grid, tile, coarser)))];
    // What goes into the cache must be right everywhere, not only under the box.
    areas = keepsLows
      ? tiles.map((tile) => withMargin(boxOfTile(coarser, tile)))
      : areas.map((area) => boxAtLevel(withMargin(area, MARGIN - 1), 1));
    for (const parent of keepsLows ? tiles : [])
      for (const { tile } of childrenOf(coarser, parent, grid)) placeLow({ level, tile });
    grid = coarser;
  }
  return workload;
}
