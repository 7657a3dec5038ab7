// The calling thread's side of an encode: it chooses how to code the picture, and gives the orders.

import { concat } from "../../../core/bytes/bytes.js";
import type { EncodedFile } from "../../../core/codec/definition.js";
import { sampleBytesOf } from "../../../core/image/modes.js";
import type { PixelSource } from "../../../core/image/pixel-source.js";
import { at } from "../../../core/lists.js";
import { composeUserData } from "../../../core/metadata/user-data.js";
import type { Call } from "../../../core/work/call.js";
import type { Feed, Needs } from "../../../core/work/executor.js";
import { inLanes } from "../../../core/work/lanes.js";
import type { Order } from "../../../core/work/plan.js";
import { stageRows } from "../../../core/work/staging.js";
import { fieldChunksOf } from "../container/field-chunks.js";
import { userChunksOf } from "../container/user-chunks.js";
import type { SettledWvpOptions } from "../options.js";
import type { Coding } from "../page.js";
import { laneBytesOf, previewFormatOf, SAMPLE_COST, samplesOfPage } from "../page.js";
import type { PixelInput } from "../pixels.js";
import { codingFor } from "./coding.js";
import { glanceAt } from "./glance.js";
import { mosaicOf } from "./mosaic.js";
import type { EncodeOrder } from "./plan.js";
import type { SurveyOrder, SurveyResult } from "./survey.js";

/** Up to this many samples, a doubtful picture is coded both ways. A larger one is judged by a mosaic. */
const MOST_SAMPLES_CODED_TWICE = 2 ** 19;
/** Direct coding is slower, and has fewer previews. So it must win by a margin. */
const DIRECT_MARGIN = 0.97;
/** Noise takes more room coded than raw. */
const LIKELY_MOST_GROWTH = 1.4;
const LEAST_ROOM_BYTES = 2 ** 20;

/** One picture on its way into a file. Its pixels are brought to the workers once, by the first order. */
class PageEncoder {
  private readonly input: PixelInput;
  private readonly samples: number;
  private feed: Feed | undefined;

  constructor(
    private readonly source: PixelSource,
    private readonly call: Call,
  ) {
    const { rasters, feed } = stageRows(call, source.rasters, source.rowBytes, source.height);
    this.input = { rasters, isPlanar: source.arrangement === "planar", isBgr: source.isBgr };
    this.samples = samplesOfPage(source, source);
    this.feed = feed;
  }

  survey(coding: Coding, needsMap: boolean): Promise<SurveyResult> {
    const { samples } = this;
    const order: SurveyOrder = {
      kind: "wvp.survey",
      coding: { ...coding, shiftsColours: false },
      input: this.input,
      needsMap,
    };
    this.call.expect((1 + SAMPLE_COST) * samples);
    return this.run(order, { cost: samples, outputBytes: LEAST_ROOM_BYTES + samples });
  }

  async encodeAs(isDirect: boolean, effort: number, mayBeSparse: boolean): Promise<EncodedFile> {
    const { source } = this;
    const coding = codingFor(source, isDirect);
    const needsMap = source.usedBits !== undefined || source.depth !== undefined;
    const needsSurvey =
      sampleBytesOf(source) === 4 || (!isDirect && sampleBytesOf(source) > 0 && (mayBeSparse || needsMap));
    return this.encode(needsSurvey ? Object.assign(coding, await this.survey(coding, needsMap)) : coding, effort);
  }

  async encode(coding: Coding, effort: number): Promise<EncodedFile> {
    const { call, samples, input } = this;
    const { usedBits, depth, premultiplied, channelRoles, metadata, userData, rowBytes, height } = this.source;
    const chunks = [userChunksOf(composeUserData({ metadata, userData })), fieldChunksOf(this.source.fields ?? {})];
    const [before, after] = [
      concat(chunks.map(([leading]) => leading)),
      concat(chunks.map(([, trailing]) => trailing)),
    ];
    const head = { coding, usedBits, depth, premultiplied: premultiplied || undefined, channelRoles };
    const order: EncodeOrder = {
      kind: "wvp.encode",
      head,
      input,
      effort,
      before: await call.reachable(before),
      after: await call.reachable(after),
    };
    const scratchBytes =
      LEAST_ROOM_BYTES + Math.ceil((samples * laneBytesOf(coding)) / (coding.directTileBits ? 4 : 2));
    const outputBytes = LEAST_ROOM_BYTES + Math.ceil(LIKELY_MOST_GROWTH * rowBytes * height * input.rasters.length);
    return this.run(order, { cost: SAMPLE_COST * samples, scratchBytes, outputBytes });
  }

  private run<Result>(order: Order, needs: Needs): Promise<Result> {
    const { feed } = this;
    this.feed = undefined;
    return this.call.run(order, { feed, ...needs });
  }
}

export async function encodeWvp(source: PixelSource, { effort }: SettledWvpOptions, call: Call): Promise<EncodedFile> {
  const encoder = new PageEncoder(source, call);
  if (sampleBytesOf(source) === 0 || source.mode === "indexed")
    return encoder.encodeAs(previewFormatOf(source) !== undefined, effort, false);
  const { mayBeSmallerDirect, mayBeBilevel, mayBeSparse } = glanceAt(source);
  const { map } = mayBeBilevel ? await encoder.survey(codingFor(source, false), true) : {};
  if (map?.length === 2) return encoder.encode(codingFor(source, true, map), effort);
  if (!mayBeSmallerDirect) return encoder.encodeAs(false, effort, mayBeSparse);
  const samples = samplesOfPage(source, source);
  const mosaic = samples > MOST_SAMPLES_CODED_TWICE ? mosaicOf(source) : undefined;
  call.expect(SAMPLE_COST * (samples + (mosaic ? 2 * samplesOfPage(mosaic, mosaic) : samples)));
  const files: EncodedFile[] = [];
  await inLanes(2, 2, async (way) => {
    files[way] = await new PageEncoder(mosaic ?? source, call).encodeAs(way === 1, mosaic ? 1 : effort, mayBeSparse);
  });
  const isDirect = at(files, 1).bytes.length < DIRECT_MARGIN * at(files, 0).bytes.length;
  return mosaic ? encoder.encodeAs(isDirect, effort, mayBeSparse) : at(files, Number(isDirect));
}
