// The calling thread's side of an encode. It gives the orders for a picture that is in memory.

import type { EncodedFile } from "../../../core/codec/definition.js";
import type { Size } from "../../../core/image/geometry.js";
import { rawBytesOf } from "../../../core/image/modes.js";
import type { PixelSource } from "../../../core/image/pixel-source.js";
import { at } from "../../../core/lists.js";
import type { Call } from "../../../core/work/call.js";
import type { Feed, Needs } from "../../../core/work/executor.js";
import { inLanes } from "../../../core/work/lanes.js";
import type { Order } from "../../../core/work/plan.js";
import { stageRows } from "../../../core/work/staging.js";
import type { SettledWvpOptions } from "../options.js";
import type { Coding } from "../page.js";
import { laneBytesOf, SAMPLE_COST, samplesOfPage } from "../page.js";
import type { PixelInput } from "../pixels.js";
import { frameOf } from "./assembly.js";
import type { Subject } from "./choice.js";
import { codingOf, examine } from "./choice.js";
import type { Glance } from "./glance.js";
import { glanceAt, glanceBoxesOf } from "./glance.js";
import { mosaicBoxesOf, mosaicOf } from "./mosaic.js";
import type { SurveyResult } from "./numbering.js";
import type { EncodeOrder } from "./plan.js";
import type { SurveyOrder } from "./survey.js";

/** Up to this many samples, a doubtful picture is coded both ways. A larger one is judged by a mosaic. */
export const MOST_SAMPLES_CODED_TWICE: number = 2 ** 19;
/** Direct coding is slower, and has fewer previews. So it must win by a margin. */
const DIRECT_MARGIN = 0.97;
/** Noise takes more room coded than raw. */
const LIKELY_MOST_GROWTH = 1.4;
const LEAST_ROOM_BYTES = 2 ** 20;

/** The memory that coding some of a picture's pixels takes. */
export function needsFor(coding: Coding, size: Size): Needs {
  const samples = samplesOfPage(size, coding.format);
  return {
    cost: SAMPLE_COST * samples,
    scratchBytes: LEAST_ROOM_BYTES + Math.ceil((samples * laneBytesOf(coding)) / (coding.directTileBits ? 4 : 2)),
    outputBytes: LEAST_ROOM_BYTES + Math.ceil(LIKELY_MOST_GROWTH * rawBytesOf(coding.format, size.width, size.height)),
  };
}

export function surveyNeedsFor(samples: number): Needs {
  return { cost: samples, outputBytes: LEAST_ROOM_BYTES + samples };
}

/** One picture on its way into a file. Its pixels are brought to the workers once, by the first order. */
class PageEncoder implements Subject {
  private readonly input: PixelInput;
  private readonly samples: number;
  private feed: Feed | undefined;

  constructor(
    readonly shape: PixelSource,
    private readonly call: Call,
  ) {
    const { rasters, feed } = stageRows(call, shape.rasters, shape.rowBytes, shape.height);
    this.input = { rasters, isPlanar: shape.arrangement === "planar", isBgr: shape.isBgr };
    this.samples = samplesOfPage(shape, shape);
    this.feed = feed;
  }

  glance(): Glance {
    return glanceAt(this.shape, glanceBoxesOf(this.shape));
  }

  survey(coding: Coding, sampleStep?: number): Promise<SurveyResult> {
    const order: SurveyOrder = { kind: "wvp.survey", coding, input: this.input, sampleStep };
    this.call.expect((1 + SAMPLE_COST) * this.samples);
    return this.run(order, surveyNeedsFor(this.samples));
  }

  async encode(coding: Coding, effort: number): Promise<EncodedFile> {
    const { call, input } = this;
    const { head, before, after } = await frameOf(this.shape, coding, call.host);
    const frame = { head, before: await call.reachable(before), after: await call.reachable(after) };
    const order: EncodeOrder = { kind: "wvp.encode", frame, input, effort };
    return this.run(order, needsFor(coding, coding));
  }

  private run<Result>(order: Order, needs: Needs): Promise<Result> {
    const { feed } = this;
    this.feed = undefined;
    return this.call.run(order, { feed, ...needs });
  }
}

/** Codes a small picture both ways, and gives the better file. */
export async function tryBothWays(
  source: PixelSource,
  effort: number,
  mayBeSparse: boolean,
  call: Call,
): Promise<EncodedFile & { isDirect: boolean }> {
  const files: EncodedFile[] = [];
  await inLanes(2, 2, async (way) => {
    const encoder = new PageEncoder(source, call);
    files[way] = await encoder.encode(await codingOf(encoder, way === 1, mayBeSparse), effort);
  });
  const isDirect = at(files, 1).bytes.length < DIRECT_MARGIN * at(files, 0).bytes.length;
  return { ...at(files, Number(isDirect)), isDirect };
}

export async function encodeWvp(source: PixelSource, { effort }: SettledWvpOptions, call: Call): Promise<EncodedFile> {
  const encoder = new PageEncoder(source, call);
  const { coding, mayBeSparse } = await examine(encoder);
  if (coding) return encoder.encode(coding, effort);
  const samples = samplesOfPage(source, source);
  const mosaic = samples > MOST_SAMPLES_CODED_TWICE ? mosaicOf(source, mosaicBoxesOf(source)) : undefined;
  call.expect(SAMPLE_COST * (samples + (mosaic ? 2 * samplesOfPage(mosaic, mosaic) : samples)));
  const { isDirect, ...file } = await tryBothWays(mosaic ?? source, mosaic ? 1 : effort, mayBeSparse, call);
  return mosaic ? encoder.encode(await codingOf(encoder, isDirect, mayBeSparse), effort) : file;
}
