// The calling thread's side of decoding tiles, for any kind of page. The result is exact pixels, pixels with concealed
// areas, or an error that says where the damage is.

import type { ByteSource } from "../../../core/bytes/byte-source.js";
import type { DecodedPixels, DecodeRequest } from "../../../core/codec/reader.js";
import { damaged, truncated } from "../../../core/errors.js";
import { areaOf, intersectionOf, regionOf, sizeOf } from "../../../core/image/geometry.js";
import { rawBytesOf } from "../../../core/image/modes.js";
import { checkRawBytes } from "../../../core/limits.js";
import { at, sum } from "../../../core/lists.js";
import type { Call } from "../../../core/work/call.js";
import { planeCountOf, SAMPLE_COST } from "../samples/sample-coding.js";
import type { TileName } from "./grid.js";
import type { StoredTiles } from "./stored-tiles.js";
import { TILE_STATE, type TileOrder, type TileReport } from "./tile-plan.js";

export interface TiledPage {
  tiles: StoredTiles;
  source: ByteSource;
  /** What the samples of level 0 must add up to. */
  sampleSum: number;
}

/** `canConceal` says whether a partial decode can do without these tiles. */
export async function decodeTiles<Given extends TileOrder>(
  { tiles: stored, source, sampleSum }: TiledPage,
  order: Omit<Given, "pieces" | "grids" | "level" | "box"> & Pick<TileOrder, "kind" | "tiles" | "samples">,
  request: DecodeRequest,
  call: Call,
  canConceal: (failed: readonly TileName[]) => boolean,
): Promise<DecodedPixels> {
  const [{ level, box, partial = false }, { tiles, samples }, { grids }] = [request, order, stored];
  const { width, height } = sizeOf(box);
  const rawBytes = rawBytesOf(samples.format, width, height);
  checkRawBytes(rawBytes);
  const decoded = tiles.filter(({ use }) => use !== "check").map((name) => areaOf(stored.areaOf(name, name.level)));
  const { pixels: data, result } = await call.subcall(async (staging) => {
    const [pieces, feed] = await stored.stage(tiles, source, partial, staging);
    const needs = {
      cost: SAMPLE_COST * sum(decoded) * planeCountOf(samples.format),
      outputBytes: 8 * tiles.length,
      feed,
    };
    return call.paintAndReport<TileReport>({ pieces, grids, level, box, ...order }, needs, rawBytes);
  });

  const inexact = tiles.filter((_, index) => result.states[index] !== TILE_STATE.exact);
  const failed = tiles.filter((_, index) => at(result.states, index) >= TILE_STATE.missing);
  if (failed.length > 0 && !(partial && canConceal(failed))) {
    if (result.states[tiles.indexOf(at(failed, 0))] === TILE_STATE.missing) throw truncated("before any of its pixels");
    throw stored.damageIn(failed, canConceal(failed));
  }
  const tally = request.tally ?? { pixels: 0, checksum: 0 };
  if (inexact.length === 0 && level === 0) tally.pixels += areaOf(box);
  tally.checksum = (tally.checksum + result.sampleSum) >>> 0;
  if (tally.pixels === samples.width * samples.height && tally.checksum !== sampleSum)
    throw damaged(`the samples of page ${stored.page} do not have the sum that was stored with them`);
  const pixels = { width, height, ...samples.format, level, data };
  if (!partial) return pixels;
  const concealed = inexact.filter(({ use }) => use === "paint");
  return {
    estimated: concealed.map((name) => regionOf(intersectionOf(stored.areaOf(name, level), box), box)),
    ...pixels,
  };
}
