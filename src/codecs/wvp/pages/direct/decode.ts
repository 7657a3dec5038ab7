// Decodes pages whose level 0 is coded by itself. The levels that their previews lack are reduced from level 0.

import type { DecodedPixels, DecodeRequest } from "../../../../core/codec/reader.js";
import { hasCode } from "../../../../core/errors.js";
import {
  areaOf,
  type Box,
  boxAtLevel,
  clipBox,
  deepestLevel,
  sizeOf,
  wholeBox,
} from "../../../../core/image/geometry.js";
import type { Span } from "../../../../core/kernels/workspace.js";
import { ADVICE_ON_LARGE_DECODES, checkSize } from "../../../../core/limits.js";
import type { Call } from "../../../../core/work/call.js";
import type { Planner } from "../../../../core/work/plan.js";
import type { Model } from "../../entropy/bands/model.js";
import { Planes } from "../../samples/planes.js";
import { decodeTiles } from "../../tiles/decode-tiles.js";
import { boxOfTile, gridAt, type TileName, tilesUnder } from "../../tiles/grid.js";
import { byteAlignedBox } from "../../tiles/packed-pixels.js";
import { clearArea, paintTile } from "../../tiles/paint.js";
import { planTiles, TILE_STATE, type TileOrder, type TileWork } from "../../tiles/tile-plan.js";
import type { OpenPage, PageKind } from "../kind.js";
import { type HaarCoding, haarTraitsOf } from "../pyramid/coding.js";
import { decodePyramid, decodePyramidLevels } from "../pyramid/decode.js";
import { gridsOfPyramid, lowBandOf, type Pyramid } from "../pyramid/pyramid.js";
import { type Concealment, conceal } from "./concealment.js";
import { previewFormatOf, previewsOf } from "./previews.js";

/** A tile is reduced as soon as it is decoded. So the limit on pixels only bounds the work, and counts this many levels up. */
const FREE_LEVELS = 2;

/** How such a kind codes its full-size tiles. */
export interface FullSizeDecoder<Coding extends HaarCoding> {
  name: Coding["kind"];
  isBilevel(coding: Coding): boolean;
  /** Returns false if the bytes are damaged. */
  decodeTile(tile: Planes, coding: Coding, bytes: Span, models: readonly Model[]): boolean;
  /** Into the planes that the previews have. */
  forPyramid(tile: Planes, coding: Coding): Planes;
}

interface FullSizeOrder<Coding> extends TileOrder {
  coding: Coding;
  models: Model[];
  concealment?: Concealment;
}

export function fullSizePlanner<Coding extends HaarCoding>(
  kind: FullSizeDecoder<Coding>,
): Planner<FullSizeOrder<Coding>> {
  const { isBilevel, decodeTile, forPyramid } = kind;
  return (order, plan) =>
    planTiles(order, plan, (_, { workspace, bytes, failure, size, area, pixels }) => {
      const { coding, models, level, concealment } = order;
      const tile = Planes.for(workspace, size, coding);
      if (bytes && decodeTile(tile, coding, bytes, models)) {
        const shown = level === 0 ? tile : lowBandOf(forPyramid(tile, coding), coding, level);
        return [TILE_STATE.exact, paintTile(order, shown, area, pixels)];
      }
      clearArea(order, area, pixels);
      if (concealment) conceal(order, area, concealment, isBilevel(coding), pixels);
      return [failure, 0];
    });
}

/** The previews' tiles whose corner lies in a box of level 0, so that boxes side by side share none. */
function previewTilesIn(previews: Pyramid, box: Box): TileWork[] {
  return gridsOfPyramid(previews).flatMap((grid) =>
    tilesUnder(grid, 0, box).flatMap((tile): TileWork[] => {
      const { left, top } = boxAtLevel(boxOfTile(grid, tile), -grid.level);
      return left >= box.left && top >= box.top ? [{ level: grid.level, tile, use: "check" }] : [];
    }),
  );
}

async function concealmentFor(
  page: OpenPage<HaarCoding>,
  request: DecodeRequest,
  call: Call,
): Promise<Concealment | undefined> {
  const [samples, level] = [previewsOf(page.coding), page.coding.firstLevel];
  const box = byteAlignedBox(samples.format, boxAtLevel(request.box, level - request.level));
  try {
    const { data } = await decodePyramid(page, samples, { level, box, partial: true }, call);
    return { samples, level, box, data: await call.reachable(data) };
  } catch (error) {
    if (hasCode(error, "damaged", "truncated")) return undefined;
    throw error;
  }
}

export function decodersOf<Coding extends HaarCoding>({
  name,
  isBilevel,
}: FullSizeDecoder<Coding>): Pick<PageKind<Coding>, "traitsOf" | "decode" | "decodeLevels"> {
  const decodeFullSize = (
    page: OpenPage<Coding>,
    request: DecodeRequest,
    checked: TileWork[],
    call: Call,
  ): Promise<DecodedPixels> =>
    call.subcall(async (own) => {
      const [{ coding, models }, { level, box, partial }] = [page, request];
      const concealment = partial && page.tiles.grids.length > 1 ? await concealmentFor(page, request, own) : undefined;
      const painted = tilesUnder(gridAt(page.tiles.grids, 0), level, box).map(
        (tile): TileWork => ({ level: 0, tile, use: "paint" }),
      );
      const [samples, tiles] = [level === 0 ? coding : previewsOf(coding), checked.concat(painted)];
      const order = { kind: `wvp.${name}.decode`, samples, tiles, coding, models, concealment };
      const canConceal = (failed: readonly TileName[]): boolean =>
        Boolean(concealment) || checked.length > 0 || failed.length < tiles.length;
      return decodeTiles<FullSizeOrder<Coding>>(page, order, request, call, canConceal);
    });
  return {
    traitsOf: (coding) => ({
      deepestStoredLevel:
        coding.firstLevel <= coding.topLevel ? coding.topLevel : Math.min(deepestLevel(coding), coding.directTileBits),
      previewFormat: previewFormatOf(coding.format),
      details: { ...haarTraitsOf(coding), bilevel: isBilevel(coding) },
    }),
    decode(page, request, call): Promise<DecodedPixels> {
      const [{ coding }, { level, box, partial, tally, maxPixels = Infinity }] = [page, request];
      const isStored = page.tiles.grids.some((grid) => level > 0 && grid.level === level);
      const counted = isStored ? box : clipBox(boxAtLevel(box, Math.min(0, FREE_LEVELS - level)), coding);
      checkSize({ ...sizeOf(counted), ...coding.format }, maxPixels, ADVICE_ON_LARGE_DECODES);
      if (isStored) return decodePyramid(page, previewsOf(coding), request, call);
      // A decode of everything vouches for every byte.
      const isAll = !partial && (tally || (level === 0 && areaOf(box) === areaOf(wholeBox(coding))));
      return decodeFullSize(page, request, isAll ? previewTilesIn(coding, box) : [], call);
    },
    async *decodeLevels(page, grids, call): AsyncGenerator<DecodedPixels> {
      const previews = grids.filter(({ level }) => level > 0);
      yield* decodePyramidLevels(page, previewsOf(page.coding), previews, call);
      if (grids.at(-1)?.level === 0)
        yield await decodeFullSize(page, { level: 0, box: wholeBox(page.coding) }, [], call);
    },
  };
}
