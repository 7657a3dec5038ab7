// The calling thread's side of a decode: it finds and reads the tiles, gives the order, and judges the report.

import type { ByteSource } from "../../../core/bytes/byte-source.js";
import { readFrom } from "../../../core/bytes/byte-source.js";
import { concatInto, copyBytes } from "../../../core/bytes/copy.js";
import type { DecodedPixels, DecodeRequest } from "../../../core/codec/definition.js";
import { damaged, hasCode, truncated } from "../../../core/errors.js";
import type { Box } from "../../../core/image/geometry.js";
import {
  areaOf,
  boxAtLevel,
  clipBox,
  deepestLevel,
  intersectionOf,
  regionOf,
  sizeAtLevel,
  sizeOf,
  wholeBox,
} from "../../../core/image/geometry.js";
import { rawBytesOf } from "../../../core/image/modes.js";
import { checkRawBytes } from "../../../core/limits.js";
import { at, range, sum } from "../../../core/lists.js";
import type { Call } from "../../../core/work/call.js";
import { mapRows } from "../../../core/work/map-rows.js";
import type { Allocate } from "../../../core/work/plan.js";
import type { NumberedRange } from "../../../core/work/staging.js";
import { stagePieces } from "../../../core/work/staging.js";
import type { PlacedPage } from "../container/file.js";
import { TileTable } from "../container/tile-tables.js";
import { samplesOfPage } from "../encode/encode.js";
import { SAMPLE_COST } from "../encode/plan.js";
import type { Coding, Tier } from "../page.js";
import { boxOfTile, codingAtLevel, planeCountOf, tiersOf, tileCount } from "../page.js";
import type { Backdrop, CropPacked } from "./paint.js";
import { byteAlignedBox } from "./paint.js";
import type { DecodeOrder, DecodeReport, TileWork } from "./plan.js";
import { TILE_STATE } from "./plan.js";
import { MeansPlaces, workloadFor } from "./tile-work.js";

const MOST_AREAS_NAMED = 4;

interface Painted {
  pixels: DecodedPixels;
  report: DecodeReport;
}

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
  async *decodeTiers(source: ByteSource, call: Call, beforeLast: () => Promise<void>): AsyncGenerator<DecodedPixels> {
    const { tiers } = this;
    const places = new MeansPlaces(this.coding, tiers);
    await readFrom(at(this.tables, 0).rangeOf(0), source);
    for (const [index, tier] of tiers.entries()) for (const tile of range(0, tileCount(tier))) places.add(index, tile);
    checkRawBytes(places.byteLength);
    const means = call.allocate(places.byteLength);
    call.expect(SAMPLE_COST * sum(tiers.map((tier) => samplesOfPage(tier, this.coding.format))));
    for (const [index, tier] of tiers.entries()) {
      const tiles = range(0, tileCount(tier)).map((tile) => places.workFor(index, tile, "paint"));
      const request = { level: tier.level, box: wholeBox(tier) };
      const pixels = this.judge(tiles, request, await this.paint(source, request, tiles, means, call));
      if (tier.level === 0) await beforeLast();
      yield pixels;
    }
  }

  private async decodeAligned(source: ByteSource, request: DecodeRequest, call: Call): Promise<DecodedPixels> {
    const target = this.tierFor(request.level);
    const { tiles, places, cached } = workloadFor(this.coding, this.tiers, target, request);
    const isDirect = at(this.tiers, target).method === "direct";
    // A decode of everything vouches for every byte.
    const unused = isDirect && this.isWhole(request) && !request.partial ? range(0, target) : [];
    const all = unused
      .flatMap((tier) => range(0, tileCount(at(this.tiers, tier))).map((tile) => places.workFor(tier, tile, "check")))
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
      const pixels = this.judge(all, request, await this.paint(source, request, all, means, call, backdrop), backdrop);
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

  private isWhole({ level, box }: DecodeRequest): boolean {
    return level === 0 && areaOf(box) === areaOf(wholeBox(this.coding));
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
        isPartial && hasCode(error, "damaged", "truncated") ? { offset: 0, length: 0 } : Promise.reject(error),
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
      const [pieces, feed] = await stagePieces(call, source, ranges, borrow);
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

  /** Gives the pixels, or throws for what went wrong. */
  private judge(
    tiles: readonly TileWork[],
    request: DecodeRequest,
    { pixels, report }: Painted,
    backdrop?: Backdrop,
  ): DecodedPixels {
    const { level, box, partial } = request;
    const boxOf = ({ tier, tile }: TileWork, atLevel: number): Box =>
      clipBox(
        boxAtLevel(boxOfTile(at(this.tiers, tier), tile), atLevel - at(this.tiers, tier).level),
        sizeAtLevel(this.coding, atLevel),
      );
    const inexact = tiles.filter((_, index) => report.states[index] !== TILE_STATE.exact);
    const failed = tiles.filter((_, index) => at(report.states, index) >= TILE_STATE.missing);
    const painted = tiles.filter(({ use }) => use === "paint");
    const isTopLost = failed.some(({ tier }) => at(this.tiers, tier).method === "top");
    const isAllLost =
      !backdrop &&
      failed.length === painted.length &&
      failed.every(({ tier }) => at(this.tiers, tier).method === "direct");
    if (failed.length > 0 && (!partial || isTopLost || isAllLost)) {
      if (report.states[tiles.indexOf(at(failed, 0))] === TILE_STATE.missing)
        throw truncated("before any of its pixels");
      const areas = failed
        .slice(0, MOST_AREAS_NAMED)
        .map((work) => `${Object.values(regionOf(boxOf(work, 0))).join()} (level ${at(this.tiers, work.tier).level})`);
      const others = failed.length > areas.length ? ` and ${failed.length - areas.length} more` : "";
      const advice = isTopLost || isAllLost ? "" : ". Option partial decodes the rest";
      throw damaged(
        `page ${this.page.number} has changed in the area x,y,width,height ${areas.join(", ")}${others}${advice}`,
      );
    }
    if (inexact.length === 0 && this.isWhole(request) && report.sampleSum !== this.page.head.sampleSum)
      throw damaged(`the samples of page ${this.page.number} do not have the sum that was stored with them`);
    if (!partial) return pixels;
    return {
      estimated: inexact
        .filter(({ use }) => use === "paint")
        .map((work) => regionOf(intersectionOf(boxOf(work, level), box), box)),
      ...pixels,
    };
  }
}
