// The calling thread's side of decoding a lossy page.

import { copyBytes } from "../../../../core/bytes/copy.js";
import type { DecodedPixels, DecodeRequest } from "../../../../core/codec/reader.js";
import { truncated } from "../../../../core/errors.js";
import type { Box, Size } from "../../../../core/image/geometry.js";
import { contains, intersectionOf, isEmptyBox, regionOf, sizeOf } from "../../../../core/image/geometry.js";
import { rawBytesOf } from "../../../../core/image/modes.js";
import { ADVICE_ON_LARGE_DECODES, checkRawBytes, checkSize } from "../../../../core/limits.js";
import { at, sum } from "../../../../core/lists.js";
import type { Call } from "../../../../core/work/call.js";
import { countSamples } from "../../samples/sample-coding.js";
import type { TileName } from "../../tiles/grid.js";
import { sharingAncestors } from "../../tiles/shared-ancestors.js";
import { TILE_STATE } from "../../tiles/tile-plan.js";
import type { OpenPage } from "../kind.js";
import type { LossyCoding } from "./coding.js";
import type { LossyDecodeOrder } from "./decode-plan.js";
import { alphaBytesOf } from "./decode-plan.js";
import { packedRoomOf, usedPartOf } from "./packed-bands.js";
import type { LossyWorkload } from "./workload.js";
import { bandsKeyOf, bordersKeyOf, boxOfName, lossyWorkloadFor, lowKeyOf, reachOf } from "./workload.js";

export async function decodeLossyPage(
  page: OpenPage<LossyCoding>,
  request: DecodeRequest,
  call: Call,
): Promise<DecodedPixels> {
  const [{ format }, { width, height }] = [page.coding, sizeOf(request.box)];
  checkSize({ width, height, ...format }, request.maxPixels ?? Infinity, ADVICE_ON_LARGE_DECODES);
  checkRawBytes(rawBytesOf(format, width, height));
  return sharingAncestors(
    request,
    () => lossyWorkloadFor(page.coding, request),
    // With alpha, a macroblock is decoded again although the cache has its borders. Waiting for that gains nothing.
    ({ macroblocks, places, cached }) =>
      macroblocks.filter(
        (name) =>
          name.level > request.level && places.has(bordersKeyOf(name)) && cached?.has(bordersKeyOf(name)) === false,
      ),
    (workload) => decodeWorkload(page, workload, request, call),
  );
}

async function decodeWorkload(
  { coding, tiles: stored, source }: OpenPage<LossyCoding>,
  { tiles, macroblocks, places, byteLength, cached }: LossyWorkload,
  { level, box, cache, partial = false }: DecodeRequest,
  call: Call,
): Promise<DecodedPixels> {
  const [{ format }, { width, height }] = [coding, sizeOf(box)];
  const sizesOf = (names: readonly TileName[]): Size[] => names.map((name) => sizeOf(boxOfName(coding, name)));
  const scratchBytes = sum(sizesOf(tiles).map((size) => packedRoomOf(coding, size) + alphaBytesOf(coding, size) + 128));
  checkRawBytes(Math.max(byteLength, scratchBytes));
  const { pixels: data, result: states } = await call.subcall(async (staging) => {
    const shared = staging.allocate(byteLength);
    for (const [key, known] of cached ?? []) copyBytes(known, 0, known.length, shared, places.get(key)?.offset ?? 0);
    const [pieces, feed] = await stored.stage(macroblocks, source, partial, staging);
    const order: LossyDecodeOrder = {
      kind: "wvp.lossy.decode",
      coding,
      level,
      box,
      tiles,
      macroblocks,
      places,
      pieces,
      shared,
    };
    const cost = sum(sizesOf([...tiles, ...macroblocks]).map((size) => countSamples(size, format)));
    const outcome = await call.paintAndReport<number[]>(
      order,
      { cost, feed, scratchBytes, outputBytes: 4 * macroblocks.length },
      rawBytesOf(format, width, height),
    );
    if (cached && outcome.result.every((state) => state === TILE_STATE.exact)) {
      const bands = new Set(macroblocks.map(bandsKeyOf));
      const passing = new Set(tiles.filter((name) => name.level === level).map(lowKeyOf));
      for (const [key, { offset, length }] of places) {
        const bytes = shared.subarray(offset, offset + length);
        if (!cached.has(key) && !passing.has(key)) cache?.set(key, bands.has(key) ? usedPartOf(bytes) : bytes);
      }
    }
    return outcome;
  });
  const failed = macroblocks.flatMap((name, index) => {
    const area = states[index] === TILE_STATE.exact ? undefined : intersectionOf(reachOf(coding, name, level), box);
    return area && !isEmptyBox(area) ? { ...name, area, isMissing: states[index] === TILE_STATE.missing } : [];
  });
  const canConceal = failed.every((name) => name.level < coding.topLevel);
  if (failed.length > 0 && !(partial && canConceal))
    throw at(failed, 0).isMissing ? truncated("before any of its pixels") : stored.damageIn(failed, canConceal);
  const pixels = { width, height, ...format, level, data };
  if (!partial) return pixels;
  // A finer macroblock inside a coarser one that has failed adds nothing.
  const areas: Box[] = [];
  for (const { area, level: own } of failed)
    if (own === at(failed, 0).level || !areas.some((other) => contains(other, area))) areas.push(area);
  return { estimated: areas.map((area) => regionOf(area, box)), ...pixels };
}
