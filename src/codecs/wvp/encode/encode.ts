// The calling thread's side of an encode: it chooses how to code the picture, and gives the orders.

import type { EncodedFile } from "../../../core/codec/definition.js";
import { modelOfRoles } from "../../../core/image/channel-roles.js";
import type { Size } from "../../../core/image/geometry.js";
import type { PixelFormat } from "../../../core/image/modes.js";
import { formatOf, sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import type { PixelSource } from "../../../core/image/pixel-source.js";
import { hasSignedSamples } from "../../../core/image/sample-types.js";
import { at } from "../../../core/lists.js";
import { composeUserData } from "../../../core/metadata/user-data.js";
import type { Call } from "../../../core/work/call.js";
import { inLanes } from "../../../core/work/lanes.js";
import { stageRows } from "../../../core/work/staging.js";
import {
  BILEVEL_TILE_BITS,
  LEAST_TILE_BITS,
  MOST_DIRECT_TILE_BITS,
  MOST_TILE_BITS,
  MOST_TILE_SAMPLES,
} from "../container/head.js";
import { userChunksOf } from "../container/user-chunks.js";
import type { SettledWvpOptions } from "../options.js";
import type { Coding } from "../page.js";
import { laneBytesOf, planeCountOf, previewFormatOf, topLevelOf } from "../page.js";
import { glanceAt } from "./glance.js";
import { mosaicOf } from "./mosaic.js";
import type { EncodeOrder } from "./plan.js";
import { SAMPLE_COST } from "./plan.js";
import type { SurveyOrder, SurveyResult } from "./survey.js";

/** Up to this many samples, a picture that may be a graphic is coded both ways. A larger one is judged by a mosaic. */
const MOST_SAMPLES_CODED_TWICE = 2 ** 19;
/** Direct coding is slower, and has fewer previews. So it must win by a margin. */
const DIRECT_MARGIN = 0.97;
/** Noise takes more room coded than raw. */
const LIKELY_MOST_GROWTH = 1.4;
const LEAST_ROOM_BYTES = 2 ** 20;

function tileBitsFor(format: PixelFormat, most: number): number {
  let bits = most;
  while (
    bits > LEAST_TILE_BITS &&
    planeCountOf(format) * 4 ** bits > MOST_TILE_SAMPLES / (most > MOST_TILE_BITS ? 1 : 2)
  )
    bits--;
  return bits;
}

function codingFor(source: PixelSource, isDirect: boolean): Coding {
  const { width, height, palette, channelRoles } = source;
  const format = formatOf(source);
  const model = channelRoles ? modelOfRoles(channelRoles) : traitsOf(format).model;
  const shiftsColours =
    (model === "rgb" || model === "cmyk") &&
    format.mode !== "rgb16" &&
    sampleBytesOf(format) < 4 &&
    !hasSignedSamples(format);
  const common = { width, height, format, palette, shiftsColours, picks: false, shift: 0, map: undefined };
  if (!isDirect) return { tileBits: tileBitsFor(format, MOST_TILE_BITS), firstLevel: 0, ...common };
  const directTileBits = tileBitsFor(format, format.mode === "bitmap" ? BILEVEL_TILE_BITS : MOST_DIRECT_TILE_BITS);
  const tileBits = Math.min(directTileBits, MOST_TILE_BITS);
  // There each direct tile gives one quarter of a tile.
  const firstLevel = directTileBits - tileBits + 1;
  return { tileBits, directTileBits, firstLevel: firstLevel <= topLevelOf(source) ? firstLevel : undefined, ...common };
}

export function samplesOfPage({ width, height }: Size, format: PixelFormat): number {
  return width * height * planeCountOf(format);
}

async function encodeAs(
  isDirect: boolean,
  source: PixelSource,
  effort: number,
  needsSurvey: boolean,
  call: Call,
): Promise<EncodedFile> {
  const { usedBits, depth, premultiplied, channelRoles, metadata, userData, rowBytes, height } = source;
  const [before, after] = userChunksOf(composeUserData({ metadata, userData }));
  const coding = codingFor(source, isDirect);
  const samples = samplesOfPage(source, source);
  return call.borrowing(async (borrow) => {
    const staged = stageRows(call, source.rasters, rowBytes, height, borrow);
    const input = { rasters: staged.rasters, isPlanar: source.arrangement === "planar", isBgr: source.isBgr };
    let { feed } = staged;
    const needsMap = usedBits !== undefined || depth !== undefined;
    if (sampleBytesOf(source) === 4 || (!isDirect && sampleBytesOf(source) > 0 && (needsSurvey || needsMap))) {
      const survey: SurveyOrder = { kind: "wvp.survey", coding: { ...coding, shiftsColours: false }, input, needsMap };
      call.expect((1 + SAMPLE_COST) * samples);
      Object.assign(
        coding,
        await call.run<SurveyResult>(survey, { cost: samples, outputBytes: LEAST_ROOM_BYTES + samples, feed }),
      );
      feed = undefined;
    }
    const head = { coding, usedBits, depth, premultiplied: premultiplied || undefined, channelRoles };
    const order: EncodeOrder = {
      kind: "wvp.encode",
      head,
      input,
      effort,
      before: await call.reachable(before, borrow),
      after: await call.reachable(after, borrow),
    };
    const scratchBytes = LEAST_ROOM_BYTES + Math.ceil((samples * laneBytesOf(coding)) / (isDirect ? 4 : 2));
    const outputBytes = LEAST_ROOM_BYTES + Math.ceil(LIKELY_MOST_GROWTH * rowBytes * height * source.rasters.length);
    return call.run<EncodedFile>(order, { cost: SAMPLE_COST * samples, scratchBytes, outputBytes, feed });
  });
}

export async function encodeWvp(source: PixelSource, { effort }: SettledWvpOptions, call: Call): Promise<EncodedFile> {
  if (sampleBytesOf(source) === 0 || source.mode === "indexed")
    return encodeAs(previewFormatOf(source) !== undefined, source, effort, false, call);
  const { mayBeGraphic, mayBeSparse } = glanceAt(source);
  if (!mayBeGraphic || topLevelOf(source) === 0) return encodeAs(false, source, effort, mayBeSparse, call);
  const samples = samplesOfPage(source, source);
  const isWhole = samples <= MOST_SAMPLES_CODED_TWICE;
  const tried = isWhole ? source : mosaicOf(source);
  call.expect(SAMPLE_COST * (2 * samplesOfPage(tried, tried) + (isWhole ? 0 : samples)));
  const files: EncodedFile[] = [];
  await inLanes(2, 2, async (way) => {
    files[way] = await encodeAs(way === 1, tried, isWhole ? effort : 1, mayBeSparse, call);
  });
  const isDirect = at(files, 1).bytes.length < DIRECT_MARGIN * at(files, 0).bytes.length;
  return isWhole ? at(files, Number(isDirect)) : encodeAs(isDirect, source, effort, mayBeSparse, call);
}
