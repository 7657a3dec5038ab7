// The calling thread's side of decoding a JPEG page.

import type { DecodedPixels, DecodeRequest } from "../../../../core/codec/reader.js";
import { truncated } from "../../../../core/errors.js";
import { areaOf, intersectionOf, regionOf, sizeOf } from "../../../../core/image/geometry.js";
import { rawBytesOf } from "../../../../core/image/modes.js";
import { ADVICE_ON_LARGE_DECODES, checkRawBytes, checkSize } from "../../../../core/limits.js";
import { at, sum } from "../../../../core/lists.js";
import type { Call } from "../../../../core/work/call.js";
import type { Needs } from "../../../../core/work/executor.js";
import type { StoredTiles } from "../../tiles/stored-tiles.js";
import { TILE_STATE } from "../../tiles/tile-plan.js";
import type { OpenPage } from "../kind.js";
import { boxInFrame, DC_LEVEL, type JpegCoding, MacroblockGrid, uprightBox } from "./coding.js";
import { costOf, type JpegDecodeOrder, type MacroblockOrder } from "./decode-plan.js";
import { compileBands, planesOfPage } from "./macroblock.js";
import { LEVELS } from "./macroblock-coder.js";
import { withSmoothedMargin } from "./paint.js";
import { sampleLayoutOf } from "./samples.js";

const compiledBands: WeakMap<JpegCoding, Uint8Array> = new WeakMap();

/** Brings the tiles of some macroblocks to where tasks can read them. */
export async function stageMacroblocks(
  { coding, tiles, source }: OpenPage<JpegCoding>,
  macroblocks: number[],
  level: number,
  isPartial: boolean,
  call: Call,
): Promise<[Omit<MacroblockOrder, "kind">, Needs]> {
  const bands = compiledBands.get(coding) ?? compileBands(coding.frame, coding.model);
  compiledBands.set(coding, bands);
  const names = LEVELS.slice(0, DC_LEVEL + 1 - level).flatMap((each) =>
    macroblocks.map((tile) => ({ level: each, tile })),
  );
  const [pieces, feed] = await tiles.stage(names, source, isPartial, call);
  const grid = new MacroblockGrid(coding.frame);
  const cost = costOf(coding.frame, sum(macroblocks.map((number) => areaOf(grid.mcusOf(number)))), level);
  return [
    { coding, bands, level, macroblocks, pieces },
    { cost, feed, outputBytes: 4 * names.length },
  ];
}

/** Throws unless all tiles are exact, or a partial decode has something to show. Gives the macroblocks that are not exact. */
export function checkStates(
  tiles: StoredTiles,
  macroblocks: readonly number[],
  states: readonly number[][],
  isPartial: boolean,
): number[] {
  const failed = states.flatMap((own, place) => {
    const index = own.findIndex((state) => state !== TILE_STATE.exact);
    return index < 0 ? [] : { level: at(LEVELS, index), tile: at(macroblocks, place), state: at(own, index) };
  });
  const canConceal = states.some(([first]) => first === TILE_STATE.exact);
  if (failed.length === 0 || (isPartial && canConceal)) return failed.map(({ tile }) => tile);
  throw at(failed, 0).state === TILE_STATE.missing
    ? truncated("before any of its pixels")
    : tiles.damageIn(failed, canConceal);
}

export async function decodeJpegPage(
  page: OpenPage<JpegCoding>,
  request: DecodeRequest,
  call: Call,
): Promise<DecodedPixels> {
  const [{ coding, tiles }, { level, box, partial = false, isForLossyResult, maxPixels = Infinity }] = [page, request];
  const [{ frame, format }, { width, height }] = [coding, sizeOf(box)];
  checkSize({ width, height, ...format }, maxPixels, ADVICE_ON_LARGE_DECODES);
  const rawBytes = rawBytesOf(format, width, height);
  checkRawBytes(rawBytes);
  const [grid, wanted] = [new MacroblockGrid(frame), boxInFrame(coding, level, box)];
  const macroblocks = grid.under(isForLossyResult ? wanted : withSmoothedMargin(frame, level, wanted), level);
  const { pixels: data, result } = await call.subcall(async (staging) => {
    const [staged, { cost, ...needs }] = await stageMacroblocks(page, macroblocks, level, partial, staging);
    const order: JpegDecodeOrder = { kind: "wvp.jpeg.decode", box, ...staged };
    const scratchBytes = macroblocks.length * (sampleLayoutOf(planesOfPage(frame), level).byteLength + 64);
    return call.paintAndReport<number[][]>(order, { cost: cost + width * height, scratchBytes, ...needs }, rawBytes);
  });
  const inexact = checkStates(tiles, macroblocks, result, partial);
  const pixels = { width, height, ...format, level, data };
  if (!partial) return pixels;
  const areas = inexact.map((number) =>
    intersectionOf(withSmoothedMargin(frame, level, grid.pixelsOf(number, level)), wanted),
  );
  return { estimated: areas.map((area) => regionOf(uprightBox(coding, level, area), box)), ...pixels };
}
