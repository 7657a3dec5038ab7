// The calling thread's side of a decode: it finds and reads the tiles, gives the order, and judges the report.

import type { ByteSource, Reading } from "../../../core/bytes/byte-source.js";
import { need, readFrom } from "../../../core/bytes/byte-source.js";
import { concatInto, copyBytes } from "../../../core/bytes/copy.js";
import type { DecodedPixels, DecodeRequest } from "../../../core/codec/definition.js";
import { hasCode } from "../../../core/errors.js";
import type { Box } from "../../../core/image/geometry.js";
import { areaOf, boxAtLevel, clipBox, deepestLevel, sizeOf, wholeBox } from "../../../core/image/geometry.js";
import { rawBytesOf } from "../../../core/image/modes.js";
import { ADVICE_ON_LARGE_DECODES, checkRawBytes, checkSize, countPixels } from "../../../core/limits.js";
import { at, range, sum } from "../../../core/lists.js";
import type { Call } from "../../../core/work/call.js";
import { mapRows } from "../../../core/work/map-rows.js";
import type { Allocate } from "../../../core/work/plan.js";
import type { NumberedRange } from "../../../core/work/staging.js";
import { stagePieces } from "../../../core/work/staging.js";
import { endsInCrc } from "../container/chunks.js";
import type { PlacedPage } from "../container/page-chunks.js";
import { seedOf, TileTable } from "../container/tile-tables.js";
import type { Coding, Tier } from "../page.js";
import {
  boxOfTile,
  codingAtLevel,
  planeCountOf,
  SAMPLE_COST,
  samplesOfPage,
  tiersOf,
  tileCount,
  tilesUnder,
} from "../page.js";
import type { Backdrop, CropPacked } from "./paint.js";
import { byteAlignedBox } from "./paint.js";
import type { DecodeOrder, DecodeReport, TileWork } from "./plan.js";
import { TILE_STATE } from "./plan.js";
import { MeansPlaces, workloadFor } from "./tile-work.js";
import type { Painted } from "./verdict.js";
import { damageIn, isWhole, judge, pointToPartial } from "./verdict.js";

/** How many levels a direct page may lack between its full size and its pyramid. */
const FREE_LEVELS = 2;

/** How far the source reaches, up to `end`. */
async function lengthOf(source: ByteSource, end: number): Promise<number> {
  let [known, tooFar] = [0, end + 1];
  for (let probe = end; tooFar - known > 1; probe = Math.floor((known + tooFar) / 2)) {
    const { length } = await source.read(probe - 1, 1);
    if (length > 0) known = Math.min(tooFar - 1, probe - 1 + length);
    else tooFar = probe;
  }
  return known;
}

/** Those whose corner lies in a box of level 0, so that boxes side by side share none. */
function tilesStartingIn(tier: Tier, box: Box): number[] {
  return tilesUnder(tier, 0, box).filter((tile) => {
    const { left, top } = boxAtLevel(boxOfTile(tier, tile), -tier.level);
    return left >= box.left && top >= box.top;
  });
}

export class PageDecoder {
  readonly tiers: Tier[];
  readonly tables: TileTable[];
  private readonly coding: Coding;

  constructor(readonly page: PlacedPage) {
    const { head, number, tierOffsets } = page;
    this.coding = head.coding;
    this.tiers = tiersOf(head.coding);
    this.tables = this.tiers.map(
      (tier, index) => new TileTable(tier, number, at(tierOffsets, index), at(tierOffsets, index + 1)),
    );
  }

  /** The levels of a direct page that its pyramid lacks are made from the full size. */
  get deepestLevel(): number {
    const first = at(this.tiers, 0);
    return first.method === "direct" ? Math.min(deepestLevel(first), first.tileBits) : first.level;
  }

  tierFor(level: number): number {
    return this.tiers.findIndex((tier) => tier.level === level || (tier.method === "direct" && tier.level < level));
  }

  async decode(source: ByteSource, request: DecodeRequest, call: Call): Promise<DecodedPixels> {
    const { format } = codingAtLevel(this.coding, request.level);
    const box = byteAlignedBox(format, request.box);
    if (box.left === request.box.left) return this.decodeAligned(source, request, call);
    const skipped = request.box.left - box.left;
    const wide = await this.decodeAligned(source, { ...request, box }, call.aside());
    const size = sizeOf(request.box);
    const data = await mapRows<CropPacked>(wide, { ...size, ...format }, 1, call, {
      kind: "wvp.cropPacked",
      format,
      skipped,
    });
    const estimated = wide.estimated?.map(({ x, y, width, height }) => ({
      x: Math.max(0, x - skipped),
      y,
      width: width - Math.max(0, skipped - x),
      height,
    }));
    return { ...wide, ...size, data, ...(estimated && { estimated }) };
  }

  /** Each tier in turn, with the means of one kept for the next. */
  async *decodeTiers(
    source: ByteSource,
    call: Call,
    maxPixels: number,
    beforeLast: () => Promise<void>,
  ): AsyncGenerator<DecodedPixels> {
    const tiers = this.tiers.filter((tier) => countPixels({ ...tier, ...this.coding.format }) <= maxPixels);
    const places = new MeansPlaces(this.coding, this.tiers);
    await readFrom(at(this.tables, 0).rangeOf(0), source);
    for (const [index, tier] of tiers.entries()) for (const tile of range(0, tileCount(tier))) places.add(index, tile);
    checkRawBytes(places.byteLength);
    const means = call.allocate(places.byteLength);
    call.expect(SAMPLE_COST * sum(tiers.map((tier) => samplesOfPage(tier, this.coding.format))));
    for (const [index, tier] of tiers.entries()) {
      const tiles = range(0, tileCount(tier)).map((tile) => places.workFor(index, tile, "paint"));
      const request = { level: tier.level, box: wholeBox(tier) };
      const pixels = judge(this.page, tiles, request, await this.paint(source, request, tiles, means, call));
      if (tier.level === 0) await beforeLast();
      yield pixels;
    }
    checkSize({ ...this.coding, ...this.coding.format }, maxPixels, ADVICE_ON_LARGE_DECODES);
  }

  /** Tries every tile's CRC. */
  *checkTiles(): Reading<void> {
    const failed: Pick<TileWork, "tier" | "tile">[] = [];
    for (const [index, tier] of this.tiers.entries()) {
      for (const tile of range(0, tileCount(tier))) {
        const { offset, length } = yield* at(this.tables, index).rangeOf(tile);
        if (!endsInCrc(yield* need(offset, length, "inside its pixel data"), seedOf(tier.level, tile)))
          failed.push({ tier: index, tile });
      }
    }
    if (failed.length > 0) throw damageIn(this.page, failed, true);
  }

  private async decodeAligned(source: ByteSource, request: DecodeRequest, call: Call): Promise<DecodedPixels> {
    const target = this.tierFor(request.level);
    const tier = at(this.tiers, target);
    // A direct tile is reduced as soon as it is decoded, so only the result takes memory. The work is bounded too.
    const bounded = clipBox(boxAtLevel(request.box, Math.min(0, tier.level + FREE_LEVELS - request.level)), tier);
    checkSize({ ...sizeOf(bounded), ...this.coding.format }, request.maxPixels ?? Infinity, ADVICE_ON_LARGE_DECODES);
    const { tiles, places, cached } = workloadFor(this.coding, this.tiers, target, request);
    const isDirect = tier.method === "direct";
    // A decode of everything vouches for every byte.
    const unused =
      isDirect && (request.tally || isWhole(this.page, request)) && !request.partial ? range(0, target) : [];
    const all = unused
      .flatMap((index) =>
        tilesStartingIn(at(this.tiers, index), request.box).map((tile) => places.workFor(index, tile, "check")),
      )
      .concat(tiles);
    checkRawBytes(places.byteLength);
    return call.borrowing(async (borrow) => {
      const backdrop =
        isDirect && request.partial && target > 0 ? await this.backdropFor(source, request, call, borrow) : undefined;
      const means = borrow(places.byteLength);
      for (const [key, { offset }] of places.all) {
        const known = cached?.get(key);
        if (known) copyBytes(known, 0, known.length, means, offset);
      }
      const pixels = judge(
        this.page,
        all,
        request,
        await this.paint(source, request, all, means, call, backdrop),
        backdrop,
      );
      for (const [key, { offset, length }] of cached ? places.all : []) {
        if (!cached?.has(key) && means[offset] === TILE_STATE.exact)
          request.cache?.set(
            key,
            concatInto([means.subarray(offset, offset + length)], (bytes) => new Uint8Array(bytes)),
          );
      }
      return pixels;
    });
  }

  private async backdropFor(
    source: ByteSource,
    request: DecodeRequest,
    call: Call,
    borrow: Allocate,
  ): Promise<Backdrop | undefined> {
    const { level } = at(this.tiers, this.tiers.length - 2);
    const box = byteAlignedBox(
      codingAtLevel(this.coding, level).format,
      boxAtLevel(request.box, level - request.level),
    );
    try {
      const { data } = await this.decodeAligned(source, { level, box, partial: true }, call.aside());
      return { level, box, data: await call.reachable(data, borrow) };
    } catch (error) {
      if (hasCode(error, "damaged", "truncated")) return undefined;
      throw error;
    }
  }

  /** For a partial decode, a tile that cannot be read gets an empty range. */
  private async rangesOf(
    source: ByteSource,
    tiles: readonly TileWork[],
    isPartial?: boolean,
  ): Promise<NumberedRange[]> {
    const available = isPartial ? await lengthOf(source, this.page.end) : this.page.end;
    const ranges: NumberedRange[] = [];
    for (const { tier, tile } of tiles) {
      const { offset, length } = await readFrom(at(this.tables, tier).rangeOf(tile), source).catch((error: unknown) =>
        isPartial && hasCode(error, "damaged", "truncated") ? { offset: 0, length: 0 } : pointToPartial(error),
      );
      ranges.push(
        length > 0 && offset + length <= available
          ? { number: ranges.length, offset, length }
          : { number: ranges.length, offset: 0, length: 0 },
      );
    }
    return ranges;
  }

  private async paint(
    source: ByteSource,
    { level, box, partial }: DecodeRequest,
    tiles: TileWork[],
    means: Uint8Array,
    call: Call,
    backdrop?: Backdrop,
  ): Promise<Painted> {
    const { coding } = this;
    const { format } = codingAtLevel(coding, level);
    const { width, height } = sizeOf(box);
    checkRawBytes(rawBytesOf(format, width, height));
    const ranges = await this.rangesOf(source, tiles, partial);
    const decoded = tiles
      .filter(({ use }) => use !== "check")
      .map(({ tier, tile }) => areaOf(boxOfTile(at(this.tiers, tier), tile)));
    return call.borrowing(async (borrow) => {
      const [pieces, feed] = await stagePieces(call, source, ranges, borrow).catch(pointToPartial);
      const order: DecodeOrder = {
        kind: "wvp.decode",
        coding,
        models: this.page.head.models,
        level,
        box,
        tiles,
        pieces,
        means,
        backdrop,
      };
      const needs = {
        cost: SAMPLE_COST * sum(decoded) * planeCountOf(coding.format),
        outputBytes: 8 * tiles.length,
        feed,
      };
      const { pixels: data, result } = await call.paintAndReport<DecodeReport>(
        order,
        needs,
        rawBytesOf(format, width, height),
      );
      return { pixels: { width, height, ...format, level, data }, report: result };
    });
  }
}
