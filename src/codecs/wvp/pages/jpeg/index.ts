// JPEG pages hold a JPEG's quantised DCT coefficients, in an order that gives previews from a prefix.

import type { DecodedPixels } from "../../../../core/codec/reader.js";
import { deepestLevel, wholeBox } from "../../../../core/image/geometry.js";
import type { PageKind } from "../kind.js";
import { DC_LEVEL, type JpegCoding, MACROBLOCK_BITS, MacroblockGrid, uprightBox } from "./coding.js";
import { decodeJpegPage } from "./decode.js";
import { planJpegDecode } from "./decode-plan.js";
import { planJpegEncode, planJpegRead } from "./encode.js";
import { JPEG_HEAD_TAG, readJpegHead } from "./head.js";
import { planJpegScans } from "./scans.js";
import { planJpegTranscode, transcodeJpegPage } from "./transcode.js";

export const JPEG: PageKind<JpegCoding> = {
  name: "jpeg",
  headTag: JPEG_HEAD_TAG,
  readHead: readJpegHead,
  traitsOf: (coding) => ({
    deepestStoredLevel: Math.min(DC_LEVEL, deepestLevel(coding)),
    details: {
      coding: "jpeg",
      previews: "averaged",
      tileSide: 2 ** MACROBLOCK_BITS,
      sampling: coding.frame.components.map(({ across, down }) => `${across}x${down}`).join(),
    },
  }),
  areaOfTile: (coding, { tile }) => uprightBox(coding, 0, new MacroblockGrid(coding.frame).pixelsOf(tile, 0)),
  decode: decodeJpegPage,
  transcode: transcodeJpegPage,
  async *decodeLevels(page, grids, call): AsyncGenerator<DecodedPixels> {
    for (const grid of grids.filter(({ level }) => level <= deepestLevel(page.coding)))
      yield await decodeJpegPage(page, { level: grid.level, box: wholeBox(grid) }, call);
  },
  planners: {
    "wvp.jpeg.read": planJpegRead,
    "wvp.jpeg.encode": planJpegEncode,
    "wvp.jpeg.decode": planJpegDecode,
    "wvp.jpeg.scans": planJpegScans,
    "wvp.jpeg.transcode": planJpegTranscode,
  },
};
