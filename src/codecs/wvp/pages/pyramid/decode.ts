// The calling thread's side of decoding a level of a pyramid.

import { copyBytes } from "../../../../core/bytes/copy.js";
import type { DecodedPixels, DecodeRequest } from "../../../../core/codec/reader.js";
import { wholeBox } from "../../../../core/image/geometry.js";
import { checkRawBytes } from "../../../../core/limits.js";
import type { Call } from "../../../../core/work/call.js";
import type { Model } from "../../entropy/bands/model.js";
import { decodeTiles, type TiledPage } from "../../tiles/decode-tiles.js";
import { allTilesOf, type TileGrid } from "../../tiles/grid.js";
import { sharingAncestors } from "../../tiles/shared-ancestors.js";
import { TILE_STATE } from "../../tiles/tile-plan.js";
import type { PyramidOrder } from "./decode-plan.js";
import type { Pyramid } from "./pyramid.js";
import { LowBandLayout, type PyramidWork, type Workload, workloadFor } from "./workload.js";

type Page = TiledPage & { models: Model[] };

function paint(
  page: Page,
  pyramid: Pyramid,
  tiles: PyramidWork[],
  lowBands: Uint8Array,
  request: DecodeRequest,
  call: Call,
): Promise<DecodedPixels> {
  const order = { kind: "wvp.pyramid.decode", samples: pyramid, models: page.models, tiles, lowBands } as const;
  return decodeTiles<PyramidOrder>(page, order, request, call, (failed) =>
    failed.every(({ level }) => level < pyramid.topLevel),
  );
}

export function decodePyramid(
  page: Page,
  pyramid: Pyramid,
  request: DecodeRequest,
  call: Call,
): Promise<DecodedPixels> {
  return sharingAncestors(
    request,
    () => workloadFor(pyramid, request),
    ({ tiles, cached }) => (cached ? tiles.filter(({ level }) => level > request.level) : []),
    (workload) => decodeWorkload(page, pyramid, workload, request, call),
  );
}

function decodeWorkload(
  page: Page,
  pyramid: Pyramid,
  { tiles, layout, cached }: Workload,
  request: DecodeRequest,
  call: Call,
): Promise<DecodedPixels> {
  checkRawBytes(layout.byteLength);
  return call.subcall(async ({ allocate }) => {
    const lowBands = allocate(layout.byteLength);
    for (const [key, { offset }] of layout.places) {
      const known = cached?.get(key);
      if (known) copyBytes(known, 0, known.length, lowBands, offset);
    }
    const pixels = await paint(page, pyramid, tiles, lowBands, request, call);
    for (const [key, { offset, length }] of cached ? layout.places : []) {
      if (cached?.has(key) || lowBands[offset] !== TILE_STATE.exact) continue;
      request.cache?.set(key, lowBands.subarray(offset, offset + length));
    }
    return pixels;
  });
}

/** Each level in turn, with the LL bands from one kept for the next. */
export async function* decodePyramidLevels(
  page: Page,
  pyramid: Pyramid,
  grids: readonly TileGrid[],
  call: Call,
): AsyncGenerator<DecodedPixels> {
  const layout = new LowBandLayout(pyramid);
  for (const name of grids.flatMap(allTilesOf)) layout.add(name);
  checkRawBytes(layout.byteLength);
  const lowBands = call.allocate(layout.byteLength);
  for (const grid of grids) {
    const tiles = allTilesOf(grid).map((name) => layout.workFor(name, "paint"));
    yield await paint(page, pyramid, tiles, lowBands, { level: grid.level, box: wholeBox(grid) }, call);
  }
}
