// Encodes a picture that is in memory: it chooses the kind of page, which does the rest.

import type { EncodedFile } from "../../core/codec/definition.js";
import type { Size } from "../../core/image/geometry.js";
import type { PixelSource } from "../../core/image/pixel-source.js";
import { at } from "../../core/lists.js";
import type { Call } from "../../core/work/call.js";
import { mapLimited } from "../../core/work/concurrency.js";
import type { Feed, Needs } from "../../core/work/executor.js";
import type { Order } from "../../core/work/plan.js";
import { stageRows } from "../../core/work/staging.js";
import { codingOf, examine, type Subject } from "./analysis/choice.js";
import { type HistogramOrder, histogramNeedsFor } from "./analysis/histogram.js";
import { mosaicBoxesOf, mosaicOf } from "./analysis/mosaic.js";
import type { MappingChoice } from "./analysis/sample-mapping.js";
import { type Sampling, sampledRunsOf, sampleRuns } from "./analysis/sampling.js";
import type { ResolvedWvpOptions } from "./options.js";
import type { StagedPicture } from "./pages/kind.js";
import { type AnyCoding, encoderOf } from "./pages/kinds.js";
import type { HaarCoding } from "./pages/pyramid/coding.js";
import type { PixelInput } from "./samples/converter.js";
import { countSamples, SAMPLE_COST } from "./samples/sample-coding.js";

/** Up to this many samples, a doubtful picture is coded both ways. A larger one is judged by a mosaic. */
export const MAX_SAMPLES_CODED_TWICE: number = 2 ** 19;
/** A direct page is slower, and has fewer previews. So it must win by a margin. */
const DIRECT_MARGIN = 0.97;

export class PictureInMemory implements Subject, StagedPicture {
  readonly input: PixelInput;
  private feed: Feed | undefined;

  constructor(
    readonly shape: PixelSource,
    private readonly call: Call,
  ) {
    const { rasters, feed } = stageRows(call, shape.rasters, shape.rowBytes, shape.height);
    this.input = { rasters, isPlanar: shape.arrangement === "planar", isBgr: shape.isBgr };
    this.feed = feed;
  }

  sample(): Sampling {
    return sampleRuns(this.shape, sampledRunsOf(this.shape));
  }

  analyse(coding: HaarCoding, sampleStep?: number): Promise<MappingChoice> {
    const order: HistogramOrder = { kind: "wvp.histogram", coding, input: this.input, sampleStep };
    const samples = countSamples(coding, coding.format);
    this.call.expect((1 + SAMPLE_COST) * samples);
    return this.run(order, histogramNeedsFor(samples));
  }

  encode(coding: AnyCoding, options: ResolvedWvpOptions): Promise<EncodedFile> {
    return encoderOf(coding).encode(coding, this, options, this.call);
  }

  run<Result>(order: Order, needs: Needs): Promise<Result> {
    const { feed } = this;
    this.feed = undefined;
    return this.call.run(order, { feed, ...needs });
  }
}

/** Codes a small picture as a pyramid page and as a direct one, and gives the better. */
async function tryBothKinds(
  source: PixelSource,
  options: ResolvedWvpOptions,
  mayBeSparse: boolean,
  call: Call,
): Promise<["pyramid" | "direct", EncodedFile]> {
  const files = await mapLimited(["pyramid", "direct"] as const, 2, async (kind) => {
    const picture = new PictureInMemory(source, call);
    return picture.encode(await codingOf(picture, kind, mayBeSparse), options);
  });
  const [pyramid, direct] = [at(files, 0), at(files, 1)];
  return direct.bytes.length < DIRECT_MARGIN * pyramid.bytes.length ? ["direct", direct] : ["pyramid", pyramid];
}

export interface MosaicTrial {
  kind: "pyramid" | "direct";
  /** Of the whole picture. */
  estimatedBytes: number;
}

export async function tryMosaic(
  mosaic: PixelSource,
  whole: Size,
  mayBeSparse: boolean,
  call: Call,
): Promise<MosaicTrial> {
  const [kind, { bytes }] = await tryBothKinds(mosaic, { effort: 1 }, mayBeSparse, call);
  return { kind, estimatedBytes: (bytes.length * whole.width * whole.height) / (mosaic.width * mosaic.height) };
}

/** `trial` is that of its mosaic, if the caller has made it already. */
export async function encodeWvp(
  source: PixelSource,
  options: ResolvedWvpOptions,
  call: Call,
  trial?: MosaicTrial,
): Promise<EncodedFile> {
  const picture = new PictureInMemory(source, call);
  const { coding, mayBeSparse } = await examine(picture);
  if (coding) return picture.encode(coding, options);
  const samples = countSamples(source, source);
  if (trial) {
    call.expect(SAMPLE_COST * samples);
    return picture.encode(await codingOf(picture, trial.kind, mayBeSparse), options);
  }
  const mosaic = samples > MAX_SAMPLES_CODED_TWICE ? mosaicOf(source, mosaicBoxesOf(source)) : undefined;
  call.expect(SAMPLE_COST * (samples + (mosaic ? 2 * countSamples(mosaic, mosaic) : samples)));
  if (!mosaic) return (await tryBothKinds(source, options, mayBeSparse, call))[1];
  const { kind } = await tryMosaic(mosaic, source, mayBeSparse, call);
  return picture.encode(await codingOf(picture, kind, mayBeSparse), options);
}
