// Pyramid pages, for photos: the full-size pixels are the finest level of a Haar pyramid.

import type { DecodedPixels } from "../../../../core/codec/reader.js";
import { sizeOf } from "../../../../core/image/geometry.js";
import { ADVICE_ON_LARGE_DECODES, checkSize } from "../../../../core/limits.js";
import { checkRules } from "../../container/bits.js";
import { effortFor } from "../../entropy/bands/efforts.js";
import { isEvenPalette, sampleStepOf } from "../../samples/even-palette.js";
import { planeCountOf } from "../../samples/sample-coding.js";
import type { PageTraits, PixelPageKind } from "../kind.js";
import { haarTraitsOf, type PyramidCoding } from "./coding.js";
import { decodePyramid, decodePyramidLevels } from "./decode.js";
import { planPyramidDecode } from "./decode-plan.js";
import { encodersOf } from "./encode.js";
import { encodePlannersOf } from "./encode-plans.js";
import { encodePyramidTile, type HaarEncoding, type HaarKind } from "./encoding.js";
import { readHaarHead } from "./head.js";
import { trainingSetsFor } from "./training-sets.js";

function encodingOf(coding: PyramidCoding, effortNumber: number): HaarEncoding {
  const effort = effortFor(effortNumber, planeCountOf(coding.format) <= 2);
  return {
    coding,
    pyramid: coding,
    effort,
    trainingSets: trainingSetsFor(coding, effort, effort.levels),
    forPyramid: (tile) => tile,
    encodeFullSize: (tile, low, modelsAt) => encodePyramidTile(tile, low, 0, coding, modelsAt(0, false)),
    firstLevelKept: () => 0,
  };
}

const KIND: HaarKind<PyramidCoding> = { name: "pyramid", headTag: "HEAD", encodingOf };

export const PYRAMID: PixelPageKind<PyramidCoding> = {
  ...KIND,
  ...encodersOf(KIND),
  readHead: (bytes) =>
    readHaarHead<PyramidCoding>(bytes, "pyramid", ({ format, directTileBits }) => {
      checkRules({ pyramid: directTileBits || (format.mode !== "bitmap" && format.mode !== "indexed") });
      return directTileBits === 0;
    }),
  traitsOf(coding): PageTraits {
    const { valuePalette, decimates, topLevel, usedBits } = coding;
    // Only version 1.1 wrote pages that average the indices of an uneven palette.
    const isSkewed =
      valuePalette && !decimates && topLevel > 0 && !isEvenPalette(valuePalette, sampleStepOf(coding, usedBits));
    return {
      deepestStoredLevel: topLevel,
      details: { ...haarTraitsOf(coding), ...(isSkewed && { previews: "skewed" }) },
    };
  },
  decode(page, request, call): Promise<DecodedPixels> {
    checkSize(
      { ...sizeOf(request.box), ...page.coding.format },
      request.maxPixels ?? Infinity,
      ADVICE_ON_LARGE_DECODES,
    );
    return decodePyramid(page, page.coding, request, call);
  },
  decodeLevels: (page, grids, call) => decodePyramidLevels(page, page.coding, grids, call),
  planners: { ...encodePlannersOf(KIND), "wvp.pyramid.decode": planPyramidDecode },
};
