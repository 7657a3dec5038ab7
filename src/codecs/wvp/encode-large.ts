// The same as encode.ts, for a picture that is read window by window.

import { type Content, type Keep, memoryContent } from "../../core/bytes/content.js";
import { sizeOf, wholeBox } from "../../core/image/geometry.js";
import { forEachWindow, gather, type LargePicture } from "../../core/image/large-picture.js";
import { at } from "../../core/lists.js";
import { type Call, IN_BACKGROUND } from "../../core/work/call.js";
import { codingOf, examine, type Subject } from "./analysis/choice.js";
import { type HistogramOrder, histogramNeedsFor, joinHistograms } from "./analysis/histogram.js";
import { mosaicBoxesOf, mosaicOf } from "./analysis/mosaic.js";
import { chooseMapping, type Histogram, type MappingChoice } from "./analysis/sample-mapping.js";
import { type Sampling, sampledRunsOf, sampleRuns } from "./analysis/sampling.js";
import { encodeWvp, MAX_SAMPLES_CODED_TWICE, type MosaicTrial, tryMosaic } from "./encode.js";
import type { ResolvedWvpOptions } from "./options.js";
import { type AnyCoding, encoderOf } from "./pages/kinds.js";
import { interleaved } from "./samples/converter.js";
import { countSamples } from "./samples/sample-coding.js";

export function subjectOf(picture: LargePicture, call: Call): Subject {
  return {
    shape: picture,
    async sample(): Promise<Sampling> {
      const { source, boxes } = await gather(picture, sampledRunsOf(picture), call);
      return sampleRuns(source, boxes);
    },
    async analyse(coding, sampleStep): Promise<MappingChoice> {
      const joined: Histogram[] = [];
      await forEachWindow(picture, 2 ** coding.tileBits, call, async (box, own) => {
        const input = interleaved([await picture.read(box, own)]);
        const order: HistogramOrder = {
          kind: "wvp.histogram",
          coding: { ...coding, ...sizeOf(box) },
          input,
          isPart: true,
        };
        const histogram = await own.run<Histogram>(order, histogramNeedsFor(countSamples(sizeOf(box), picture)));
        joined.push([...joined.splice(0), histogram].reduce(joinHistograms));
      });
      return chooseMapping(at(joined, 0), coding, sampleStep);
    },
  };
}

export async function tryMosaicOfLarge(picture: LargePicture, mayBeSparse: boolean, call: Call): Promise<MosaicTrial> {
  const { source, boxes } = await gather(picture, mosaicBoxesOf(picture), call);
  return tryMosaic(mosaicOf(source, boxes), picture, mayBeSparse, call);
}

async function chooseCoding(picture: LargePicture, call: Call, trial?: MosaicTrial): Promise<AnyCoding> {
  const subject = subjectOf(picture, call);
  const { coding, mayBeSparse } = await examine(subject);
  if (coding) return coding;
  const { kind } = trial ?? (await tryMosaicOfLarge(picture, mayBeSparse, call));
  return codingOf(subject, kind, mayBeSparse);
}

export async function encodeLargeWvp(
  picture: LargePicture,
  options: ResolvedWvpOptions,
  keep: Keep,
  call: Call,
  trial?: MosaicTrial,
): Promise<Content> {
  if (countSamples(picture, picture) <= MAX_SAMPLES_CODED_TWICE)
    return memoryContent(
      (await encodeWvp((await gather(picture, [wholeBox(picture)], call)).source, options, call)).bytes,
    );
  const coding = await call.subcall((own) => chooseCoding(picture, own, trial), IN_BACKGROUND);
  return encoderOf(coding).encodeLarge(coding, picture, options, keep, call);
}
