// Direct pages, for graphics and black-and-white scans: the full-size tiles go to the pixel coder, with no transform.

import { bytesOf } from "../../../../core/bytes/views.js";
import type { PictureShape } from "../../../../core/image/pixel-source.js";
import { at, range } from "../../../../core/lists.js";
import { checkRules } from "../../container/bits.js";
import { effortFor } from "../../entropy/bands/efforts.js";
import { type Alphabet, decodePixels, encodePixels, METHOD } from "../../entropy/pixels/pixel-coder.js";
import type { Planes } from "../../samples/planes.js";
import type { SampleCoding } from "../../samples/sample-coding.js";
import type { PixelPageKind } from "../kind.js";
import { type HaarCoding, MAX_TILE_BITS, pyramidCodingFor, TOP_BITS, tileBitsFor } from "../pyramid/coding.js";
import { encodersOf } from "../pyramid/encode.js";
import { encodePlannersOf } from "../pyramid/encode-plans.js";
import type { HaarEncoding, HaarKind } from "../pyramid/encoding.js";
import { isTileSizeAllowed, readHaarHead } from "../pyramid/head.js";
import { trainingSetsFor } from "../pyramid/training-sets.js";
import { decodersOf, type FullSizeDecoder, fullSizePlanner } from "./decode.js";
import { firstPreviewLevel, previewsOf, tilingOf } from "./previews.js";

const [MAX_DIRECT_TILE_BITS, MAX_BILEVEL_TILE_BITS] = [10, 11];
const PREVIEW_SHARE = 1 / 6;

export interface DirectCoding extends HaarCoding {
  kind: "direct";
}

/** Bits, or the two values of a palette. */
function isBilevel({ format, valuePalette }: SampleCoding): boolean {
  return format.mode === "bitmap" || valuePalette !== undefined;
}

function maxTileBitsOf(coding: SampleCoding): number {
  return isBilevel(coding) ? MAX_BILEVEL_TILE_BITS : MAX_DIRECT_TILE_BITS;
}

function alphabetOf(coding: SampleCoding): Alphabet {
  return isBilevel(coding) ? "bilevel" : coding.format.mode === "indexed" ? "indices" : "numbers";
}

export function directCodingFor(shape: PictureShape, twoValues?: Int32Array): DirectCoding {
  const coding = { ...pyramidCodingFor(shape, TOP_BITS), valuePalette: twoValues };
  const bits = tileBitsFor(coding.format, maxTileBitsOf(coding));
  return { ...coding, kind: "direct", ...tilingOf(bits, Math.min(bits, MAX_TILE_BITS)) };
}

function forPyramid(tile: Planes, coding: DirectCoding): Planes {
  const { valuePalette = [0, 255], palette = [] } = coding;
  if (alphabetOf(coding) === "numbers") return tile;
  const green = (entry: number): number => palette[4 * entry + 1] ?? 0;
  const lookUps: ((entry: number) => number)[] = isBilevel(coding)
    ? [(bit) => at(valuePalette, bit & 1)]
    : [green, ...[2, 0].map((byte) => (entry: number) => (palette[4 * entry + byte] ?? 0) - green(entry))];
  const colours = tile.sibling(tile, lookUps.length);
  for (const [plane, lookUp] of lookUps.entries()) {
    const table = tile.workspace.load(bytesOf(Int16Array.from(range(0, 256), lookUp)));
    tile.kernels.lookUpPlane(tile.address, table, colours.address, plane);
  }
  return colours;
}

const KIND: HaarKind<DirectCoding> & FullSizeDecoder<DirectCoding> = {
  name: "direct",
  headTag: "HEAD",
  isBilevel,
  forPyramid,
  decodeTile: (tile, coding, bytes) => decodePixels(tile, alphabetOf(coding), bytes),
  encodingOf(coding, effortNumber): HaarEncoding {
    const [pyramid, effort] = [previewsOf(coding), effortFor(effortNumber, false)];
    return {
      coding,
      pyramid,
      effort,
      trainingSets: trainingSetsFor(pyramid, effort, 1),
      forPyramid: (tile) => forPyramid(tile, coding),
      encodeFullSize: (tile) => encodePixels(tile, alphabetOf(coding), METHOD.candidates),
      firstLevelKept: (levelBytes) => firstPreviewLevel(coding, levelBytes, PREVIEW_SHARE),
    };
  },
};

export const DIRECT: PixelPageKind<DirectCoding> = {
  ...KIND,
  ...encodersOf(KIND),
  ...decodersOf(KIND),
  readHead: (bytes) =>
    readHaarHead<DirectCoding>(bytes, "direct", (coding) => {
      const { format, directTileBits, valuePalette } = coding;
      if (directTileBits === 0) return false;
      checkRules({
        "tile size": isTileSizeAllowed(format, directTileBits, maxTileBitsOf(coding)),
        "value palette": !valuePalette || (format.mode === "gray8" && valuePalette.length === 2),
      });
      return true;
    }),
  planners: { ...encodePlannersOf(KIND), "wvp.direct.decode": fullSizePlanner(KIND) },
};
