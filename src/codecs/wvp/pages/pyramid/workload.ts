// Which tiles of a pyramid a decode needs, and where their LL bands lie while a parent hands them to its children.

import type { ByteRange } from "../../../../core/bytes/byte-source.js";
import type { DecodeRequest } from "../../../../core/codec/reader.js";
import { sizeOf } from "../../../../core/image/geometry.js";
import {
  boxOfTile,
  childrenOf,
  gridAt,
  keyOf,
  parentOf,
  type TileGrid,
  type TileName,
  tileCount,
  tilesUnder,
} from "../../tiles/grid.js";
import type { TileWork } from "../../tiles/tile-plan.js";
import { gridsOfPyramid, lowBandBytesOf, type Pyramid } from "./pyramid.js";

/** Up to this many tiles, a decode is a viewer's, whose neighbours will soon be wanted. */
const MAX_TILES_FOR_CACHE = 9;
const ALIGNMENT = 64;
/** An LL band's first byte is the state of the tile that it came from. */
export const STATE_BYTES = 64;

export interface PyramidWork extends TileWork {
  /** Where its own LL band lies, and those of its children that are wanted. */
  lowAt?: number;
  childrenAt: (number | undefined)[];
}

/** Gives LL bands their places in one buffer. */
export class LowBandLayout {
  readonly places: Map<string, ByteRange> = new Map();
  readonly grids: TileGrid[];
  byteLength: number = 0;

  constructor(private readonly pyramid: Pyramid) {
    this.grids = gridsOfPyramid(pyramid);
  }

  add(name: TileName): void {
    if (name.level === this.pyramid.topLevel || this.places.has(keyOf(name))) return;
    const length =
      STATE_BYTES + lowBandBytesOf(this.pyramid, sizeOf(boxOfTile(gridAt(this.grids, name.level), name.tile)));
    this.places.set(keyOf(name), { offset: this.byteLength, length });
    this.byteLength += Math.ceil(length / ALIGNMENT) * ALIGNMENT;
  }

  childrenOf({ level, tile }: TileName): TileName[] {
    if (level === this.pyramid.firstLevel) return [];
    return childrenOf(gridAt(this.grids, level), tile, gridAt(this.grids, level - 1)).map((child) => ({
      level: level - 1,
      tile: child.tile,
    }));
  }

  workFor(name: TileName, use: TileWork["use"]): PyramidWork {
    const [lowAt, ...childrenAt] = [name, ...this.childrenOf(name)].map((each) => this.places.get(keyOf(each))?.offset);
    return { use, lowAt, childrenAt, ...name };
  }
}

export interface Workload {
  /** Coarsest first. */
  tiles: PyramidWork[];
  layout: LowBandLayout;
  /** The LL bands that the cache had, by their keys. Set only where the others should go into it. */
  cached?: Map<string, Uint8Array>;
}

/** The tiles under the box, and their ancestors as far as the cache does not have the LL bands. */
export function workloadFor(pyramid: Pyramid, { level: target, box, cache }: DecodeRequest): Workload {
  const layout = new LowBandLayout(pyramid);
  const { grids } = layout;
  let wanted = tilesUnder(gridAt(grids, target), target, box);
  const isFew = wanted.length <= MAX_TILES_FOR_CACHE && wanted.length < tileCount(gridAt(grids, target));
  const cached = cache && isFew ? new Map<string, Uint8Array>() : undefined;
  let names = wanted.map((tile) => ({ level: target, tile }));
  for (let level = target; level < pyramid.topLevel; level++) {
    const tiles = wanted.map((tile) => ({
      name: { level, tile },
      parent: parentOf(gridAt(grids, level), tile, gridAt(grids, level + 1)),
      known: cached && cache?.get(keyOf({ level, tile })),
    }));
    const parents = new Set(tiles.filter(({ known }) => !known).map(({ parent }) => parent));
    for (const { name, parent, known } of tiles) {
      layout.add(name);
      if (known && !parents.has(parent)) cached?.set(keyOf(name), known);
    }
    wanted = [...parents].sort((a, b) => a - b);
    const above = wanted.map((tile) => ({ level: level + 1, tile }));
    for (const parent of cached ? above : []) for (const child of layout.childrenOf(parent)) layout.add(child);
    names = above.concat(names);
  }
  return {
    tiles: names.map((name) => layout.workFor(name, name.level === target ? "paint" : "parent")),
    layout,
    cached,
  };
}
