// What a decode's report means: exact pixels, pixels with estimated areas, or an error that says where the damage is.

import type { DecodedPixels, DecodeRequest } from "../../../core/codec/definition.js";
import { damaged, hasCode, truncated, WavepoolError } from "../../../core/errors.js";
import type { Box } from "../../../core/image/geometry.js";
import {
  areaOf,
  boxAtLevel,
  clipBox,
  intersectionOf,
  regionOf,
  sizeAtLevel,
  wholeBox,
} from "../../../core/image/geometry.js";
import { at } from "../../../core/lists.js";
import type { PlacedPage } from "../container/page-chunks.js";
import type { Coding, Tier } from "../page.js";
import { boxOfTile, tiersOf } from "../page.js";
import type { Backdrop } from "./paint.js";
import type { DecodeReport, TileWork } from "./plan.js";
import { TILE_STATE } from "./plan.js";

const MOST_AREAS_NAMED = 4;

export interface Painted {
  pixels: DecodedPixels;
  report: DecodeReport;
}

type TileName = Pick<TileWork, "tier" | "tile">;

export function isWhole({ head }: PlacedPage, { level, box }: DecodeRequest): boolean {
  return level === 0 && areaOf(box) === areaOf(wholeBox(head.coding));
}

function areaUnder(coding: Coding, tier: Tier, tile: number, level: number): Box {
  return clipBox(boxAtLevel(boxOfTile(tier, tile), level - tier.level), sizeAtLevel(coding, level));
}

export function damageIn(
  { head: { coding }, number }: PlacedPage,
  failed: readonly TileName[],
  canEstimate: boolean,
): WavepoolError {
  const tiers = tiersOf(coding);
  const areas = failed.slice(0, MOST_AREAS_NAMED).map(({ tier, tile }) => {
    const { x, y, width, height } = regionOf(areaUnder(coding, at(tiers, tier), tile, 0));
    return `the ${width}x${height} pixels at ${x},${y} (level ${at(tiers, tier).level})`;
  });
  const others = failed.length > areas.length ? `, and in ${failed.length - areas.length} more areas` : "";
  return damaged(
    `page ${number} has changed in ${areas.join(", ")}${others}${canEstimate ? ". Option partial decodes the rest" : ""}`,
  );
}

export function pointToPartial(error: unknown): never {
  if (!hasCode(error, "truncated")) throw error;
  throw new WavepoolError("truncated", `${error.message} A higher level, or option partial, needs fewer bytes.`);
}

export function judge(
  page: PlacedPage,
  tiles: readonly TileWork[],
  request: DecodeRequest,
  { pixels, report }: Painted,
  backdrop?: Backdrop,
): DecodedPixels {
  const { coding, sampleSum } = page.head;
  const { level, box, partial } = request;
  const tiers = tiersOf(coding);
  const inexact = tiles.filter((_, index) => report.states[index] !== TILE_STATE.exact);
  const failed = tiles.filter((_, index) => at(report.states, index) >= TILE_STATE.missing);
  const isTopLost = failed.some(({ tier, use }) => at(tiers, tier).method === "top" && use !== "check");
  const isAllLost =
    !backdrop && failed.length === tiles.length && failed.every(({ tier }) => at(tiers, tier).method === "direct");
  if (failed.length > 0 && (!partial || isTopLost || isAllLost)) {
    if (report.states[tiles.indexOf(at(failed, 0))] === TILE_STATE.missing) throw truncated("before any of its pixels");
    throw damageIn(page, failed, !isTopLost && !isAllLost);
  }
  const tally = request.tally ?? { pixels: 0, sampleSum: 0 };
  if (inexact.length === 0 && level === 0) tally.pixels += areaOf(box);
  tally.sampleSum = (tally.sampleSum + report.sampleSum) >>> 0;
  if (tally.pixels === coding.width * coding.height && tally.sampleSum !== sampleSum)
    throw damaged(`the samples of page ${page.number} do not have the sum that was stored with them`);
  if (!partial) return pixels;
  const painted = inexact.filter(({ use }) => use === "paint");
  return {
    estimated: painted.map(({ tier, tile }) =>
      regionOf(intersectionOf(areaUnder(coding, at(tiers, tier), tile, level), box), box),
    ),
    ...pixels,
  };
}
