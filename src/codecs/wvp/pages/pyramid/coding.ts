// The fields that all pages with a Haar pyramid have, and the writer's choice of them.

import { modelOfRoles } from "../../../../core/image/channel-roles.js";
import { deepestLevel } from "../../../../core/image/geometry.js";
import { formatOf, type PixelFormat, sampleBytesOf, traitsOf } from "../../../../core/image/modes.js";
import type { PictureShape } from "../../../../core/image/pixel-source.js";
import { hasSignedSamples } from "../../../../core/image/sample-types.js";
import { planeCountOf } from "../../samples/sample-coding.js";
import { gridOf, type TileGrid } from "../../tiles/grid.js";
import type { PageCoding, PageTraits } from "../kind.js";
import { gridsOfPyramid, type Pyramid } from "./pyramid.js";

export const MIN_TILE_BITS = 6;
export const MAX_TILE_BITS = 9;
/** A task holds a tile of every plane, so this bounds a worker's memory. */
export const MAX_TILE_SAMPLES: number = 2 ** 22;
/** The top level has at most this many bits a side. Its coder is slow, but beats a trained model on a small level. */
export const TOP_BITS = 6;

/** Its sample coding is that of level 0. */
export interface HaarCoding extends PageCoding, Pyramid {
  /** The size of the tiles of level 0, where that is not part of the pyramid. Otherwise 0. */
  directTileBits: number;
}

export interface PyramidCoding extends HaarCoding {
  kind: "pyramid";
}

export function tileBitsFor(format: PixelFormat, maxBits: number): number {
  const maxSamples = MAX_TILE_SAMPLES / (maxBits > MAX_TILE_BITS ? 1 : 2);
  let bits = maxBits;
  while (bits > MIN_TILE_BITS && planeCountOf(format) * 4 ** bits > maxSamples) bits--;
  return bits;
}

export function pyramidCodingFor(shape: PictureShape, topBits?: number): PyramidCoding {
  const { width, height, usedBits, depth, premultiplied, channelRoles, palette } = shape;
  const format = formatOf(shape);
  const model = channelRoles ? modelOfRoles(channelRoles) : traitsOf(format).model;
  const hasColours = (model === "rgb" || model === "cmyk") && format.mode !== "rgb16";
  return {
    kind: "pyramid",
    ...{ width, height, format, usedBits, depth, premultiplied, channelRoles, palette },
    subtractsGreen: hasColours && sampleBytesOf(format) < 4 && !hasSignedSamples(format),
    shift: 0,
    decimates: false,
    tileBits: tileBitsFor(format, MAX_TILE_BITS),
    directTileBits: 0,
    topLevel: Math.max(0, deepestLevel(shape) - (topBits ?? TOP_BITS + Number(planeCountOf(format) === 1))),
    firstLevel: 0,
  };
}

/** Coarsest first. */
export function gridsOf(coding: HaarCoding): TileGrid[] {
  return [...gridsOfPyramid(coding), ...(coding.directTileBits ? [gridOf(coding, 0, coding.directTileBits)] : [])];
}

export function haarTraitsOf({ kind, tileBits, directTileBits, decimates }: HaarCoding): PageTraits["details"] {
  return { coding: kind, previews: decimates ? "decimated" : "averaged", tileSide: 2 ** (directTileBits || tileBits) };
}
