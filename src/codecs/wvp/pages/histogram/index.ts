// Histogram-packed pages, for pictures with few and unevenly spaced values. The full-size tiles hold indices into a value
// palette. A mean of those would be no mean of the samples, so the previews are stored apart, as on a direct page.

import { bytesOf } from "../../../../core/bytes/views.js";
import type { PictureShape } from "../../../../core/image/pixel-source.js";
import { checkRules } from "../../container/bits.js";
import { effortFor } from "../../entropy/bands/efforts.js";
import { Planes } from "../../samples/planes.js";
import { planeCountOf } from "../../samples/sample-coding.js";
import { decodersOf, type FullSizeDecoder, fullSizePlanner } from "../direct/decode.js";
import { firstPreviewLevel, previewsOf, tilingOf } from "../direct/previews.js";
import type { PixelPageKind } from "../kind.js";
import { type HaarCoding, MAX_TILE_BITS, MIN_TILE_BITS, pyramidCodingFor, TOP_BITS } from "../pyramid/coding.js";
import { encodersOf } from "../pyramid/encode.js";
import { encodePlannersOf } from "../pyramid/encode-plans.js";
import type { HaarEncoding, HaarKind } from "../pyramid/encoding.js";
import { isTileSizeAllowed, readHaarHead } from "../pyramid/head.js";
import { trainingSetsFor } from "../pyramid/training-sets.js";
import { decodeTilePyramid, encodeTilePyramid } from "./pyramid-tile.js";

const PREVIEW_SHARE = 1 / 16;

export interface HistogramCoding extends HaarCoding {
  kind: "histogram";
  valuePalette: Int32Array;
}

export function histogramCodingFor(shape: PictureShape, valuePalette: Int32Array): HistogramCoding {
  const coding = pyramidCodingFor(shape, TOP_BITS);
  return {
    ...coding,
    kind: "histogram",
    valuePalette,
    ...tilingOf(coding.tileBits, Math.max(MIN_TILE_BITS, coding.tileBits - 1)),
  };
}

function forPyramid(indices: Planes, coding: HistogramCoding): Planes {
  const [{ workspace, kernels, address, count }, { valuePalette, subtractsGreen }] = [indices, coding];
  const [values, palette] = [Planes.for(workspace, indices, previewsOf(coding)), workspace.load(bytesOf(valuePalette))];
  const [{ length }, isDifference] = [valuePalette, Number(subtractsGreen)];
  kernels.lookUpValues(address, count, isDifference, palette, length, values.address, values.laneBytes);
  if (subtractsGreen) values.kernels.subtractGreen(values.address, 1);
  return values;
}

const KIND: HaarKind<HistogramCoding> & FullSizeDecoder<HistogramCoding> = {
  name: "histogram",
  headTag: "HIST",
  isBilevel: () => false,
  forPyramid,
  decodeTile: decodeTilePyramid,
  encodingOf(coding, effortNumber): HaarEncoding {
    const [pyramid, effort] = [previewsOf(coding), effortFor(effortNumber, planeCountOf(coding.format) <= 2)];
    const inTiles = trainingSetsFor({ ...coding, firstLevel: 0 }, effort, effort.levels, true);
    return {
      coding,
      pyramid,
      effort,
      trainingSets: [...inTiles, ...trainingSetsFor(pyramid, effort, 1)],
      forPyramid: (tile) => forPyramid(tile, coding),
      encodeFullSize: (tile, _, modelsAt) => encodeTilePyramid(tile, coding, (level) => modelsAt(level, true)),
      firstLevelKept: (levelBytes) => firstPreviewLevel(coding, levelBytes, PREVIEW_SHARE),
    };
  },
};

export const HISTOGRAM: PixelPageKind<HistogramCoding> = {
  ...KIND,
  ...encodersOf(KIND),
  ...decodersOf(KIND),
  readHead: (bytes) =>
    readHaarHead<HistogramCoding>(bytes, "histogram", ({ format, valuePalette, shift, directTileBits }) => {
      checkRules({
        "histogram packing": valuePalette && shift === 0 && format.mode !== "indexed",
        "tile size": isTileSizeAllowed(format, directTileBits, MAX_TILE_BITS),
      });
      return true;
    }),
  planners: { ...encodePlannersOf(KIND), "wvp.histogram.decode": fullSizePlanner(KIND) },
};
