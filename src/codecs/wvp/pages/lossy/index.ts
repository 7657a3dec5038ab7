// Lossy pages hold the quantised subbands of a 9/7 wavelet that runs over the whole picture, so tiles leave no seams.

import type { DecodedPixels } from "../../../../core/codec/reader.js";
import { wholeBox } from "../../../../core/image/geometry.js";
import type { PageKind } from "../kind.js";
import type { LossyCoding } from "./coding.js";
import { decodeLossyPage } from "./decode.js";
import { planLossyDecode } from "./decode-plan.js";
import { planLossyEncode } from "./encode-plan.js";
import { LOSSY_HEAD_TAG, readLossyHead } from "./head.js";

/** Between its two tasks a macroblock waits in 16 bits, and an LL band in 32. */
const DECODING_BYTES_PER_SAMPLE = 4.3;

export const LOSSY: PageKind<LossyCoding> = {
  name: "lossy",
  headTag: LOSSY_HEAD_TAG,
  readHead: readLossyHead,
  traitsOf: ({ topLevel, tileBits, tune, quality }) => ({
    deepestStoredLevel: topLevel,
    quality,
    workingBytesPerSample: DECODING_BYTES_PER_SAMPLE,
    details: { coding: "lossy", previews: "averaged", tileSide: 2 ** tileBits, tune },
  }),
  decode: decodeLossyPage,
  async *decodeLevels(page, grids, call): AsyncGenerator<DecodedPixels> {
    for (const grid of grids) yield await decodeLossyPage(page, { level: grid.level, box: wholeBox(grid) }, call);
  },
  planners: { "wvp.lossy.encode": planLossyEncode, "wvp.lossy.decode": planLossyDecode },
};
