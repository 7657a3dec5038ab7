// How a picture is cut into tiles, and which of its channels are colours.

import { modelOfRoles } from "../../../core/image/channel-roles.js";
import { deepestLevel } from "../../../core/image/geometry.js";
import type { PixelFormat } from "../../../core/image/modes.js";
import { formatOf, sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import type { PictureShape } from "../../../core/image/pixel-source.js";
import { hasSignedSamples } from "../../../core/image/sample-types.js";
import {
  BILEVEL_TILE_BITS,
  LEAST_TILE_BITS,
  MOST_DIRECT_TILE_BITS,
  MOST_TILE_BITS,
  MOST_TILE_SAMPLES,
} from "../container/head.js";
import type { Coding } from "../page.js";
import { planeCountOf } from "../page.js";

/** The top level has at most this many bits a side. Its coder is slow, but beats a trained model on a small level. */
const TOP_BITS = 6;
const ONE_PLANE_TOP_BITS = 7;

function tileBitsFor(format: PixelFormat, most: number): number {
  let bits = most;
  while (
    bits > LEAST_TILE_BITS &&
    planeCountOf(format) * 4 ** bits > MOST_TILE_SAMPLES / (most > MOST_TILE_BITS ? 1 : 2)
  )
    bits--;
  return bits;
}

function directTilingOf(
  directTileBits: number,
  tileBits: number,
  topLevel: number,
): Pick<Coding, "tileBits" | "directTileBits" | "firstLevel"> {
  // There each direct tile gives one quarter of a tile.
  const firstLevel = directTileBits - tileBits + 1;
  return { tileBits, directTileBits, firstLevel: firstLevel <= topLevel ? firstLevel : undefined };
}

export function codingFor(source: PictureShape, isDirect: boolean, twoValues?: Int32Array): Coding {
  const { width, height, palette, channelRoles } = source;
  const format = formatOf(source);
  const model = channelRoles ? modelOfRoles(channelRoles) : traitsOf(format).model;
  const shiftsColours =
    (model === "rgb" || model === "cmyk") &&
    format.mode !== "rgb16" &&
    sampleBytesOf(format) < 4 &&
    !hasSignedSamples(format);
  const topBits = planeCountOf(format) === 1 && !isDirect ? ONE_PLANE_TOP_BITS : TOP_BITS;
  const topLevel = Math.max(0, deepestLevel(source) - topBits);
  const common = { width, height, topLevel, format, palette, shiftsColours, picks: false, shift: 0, map: twoValues };
  if (!isDirect) return { tileBits: tileBitsFor(format, MOST_TILE_BITS), firstLevel: 0, ...common };
  const directTileBits = tileBitsFor(
    format,
    format.mode === "bitmap" || twoValues ? BILEVEL_TILE_BITS : MOST_DIRECT_TILE_BITS,
  );
  return { ...directTilingOf(directTileBits, Math.min(directTileBits, MOST_TILE_BITS), topLevel), ...common };
}

export function histogramPackedCodingFor(source: PictureShape, map: Int32Array): Coding {
  const coding = codingFor(source, true);
  const directTileBits = tileBitsFor(coding.format, MOST_TILE_BITS);
  const tiling = directTilingOf(directTileBits, Math.max(LEAST_TILE_BITS, directTileBits - 1), coding.topLevel);
  return { ...coding, ...tiling, map, isHistogramPacked: true };
}
