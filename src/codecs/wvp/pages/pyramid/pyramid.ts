// A Haar pyramid. Each level is the LL band of the one below. The top level is one tile, and is coded pixel by pixel.
// Every other tile stores only its three subbands, since its LL band is a quarter of its parent tile.

import { type Size, sizeAtLevel } from "../../../../core/image/geometry.js";
import { range } from "../../../../core/lists.js";
import { type Planes, planesBytesOf } from "../../samples/planes.js";
import { laneBytesOf, planeCountOf, type SampleCoding } from "../../samples/sample-coding.js";
import { gridOf, type TileGrid } from "../../tiles/grid.js";

export interface Pyramid extends SampleCoding {
  /** The LL band takes each 2x2 block's first sample, instead of its mean. */
  decimates: boolean;
  tileBits: number;
  topLevel: number;
  /** The finest level: 0 on a pyramid page. Other pages keep their previews in a pyramid, which is empty if this is above the top. */
  firstLevel: number;
}

/** Coarsest first. */
export function gridsOfPyramid(pyramid: Pyramid): TileGrid[] {
  return range(pyramid.firstLevel, pyramid.topLevel + 1)
    .reverse()
    .map((level) => gridOf(pyramid, level, pyramid.tileBits));
}

/** The LL band after this many levels of the transform. */
export function lowBandOf(tile: Planes, { decimates }: Pyramid, levels: number = 1): Planes {
  let low = tile;
  for (let level = 0; level < levels; level++) {
    const fine = low;
    low = fine.sibling(sizeAtLevel(fine, 1));
    fine.kernels.computeLowBand(fine.address, low.address, fine.count, Number(decimates));
  }
  return low;
}

/** Of a tile's LL band, where it waits between two tasks. */
export function lowBandBytesOf(pyramid: Pyramid, tile: Size, levels: number = 1): number {
  return planesBytesOf(sizeAtLevel(tile, levels), planeCountOf(pyramid.format), laneBytesOf(pyramid));
}
