// Where the tiles of one page lie in its file.

import { type ByteRange, type ByteSource, need, type Reading, readFrom } from "../../../core/bytes/byte-source.js";
import { damaged, hasCode, WavepoolError } from "../../../core/errors.js";
import { type Box, boxAtLevel, clipBox, regionOf, sizeAtLevel } from "../../../core/image/geometry.js";
import { at } from "../../../core/lists.js";
import type { Call } from "../../../core/work/call.js";
import { type NumberedRange, stagePieces } from "../../../core/work/staging.js";
import { endsInCrc } from "../container/chunks.js";
import { allTilesOf, boxOfTile, gridAt, type TileGrid, type TileName } from "./grid.js";
import { crcSeedOf, TileTable } from "./tile-table.js";

const MAX_AREAS_NAMED = 4;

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

export function pointToPartial(error: unknown): never {
  if (!hasCode(error, "truncated")) throw error;
  throw new WavepoolError("truncated", `${error.message} A higher level, or option partial, needs fewer bytes.`);
}

export class StoredTiles {
  /** One for each grid. */
  readonly tables: TileTable[];

  /** `offsets` has where each level starts, and where the last one ends. */
  constructor(
    readonly page: number,
    readonly grids: readonly TileGrid[],
    readonly offsets: readonly number[],
    private readonly ownAreaOf?: (name: TileName) => Box | undefined,
  ) {
    this.tables = grids.map((grid, index) => new TileTable(grid, page, at(offsets, index), at(offsets, index + 1)));
  }

  get end(): number {
    return at(this.offsets, this.grids.length);
  }

  rangeOf({ level, tile }: TileName): Reading<ByteRange> {
    return at(this.tables, this.grids.indexOf(gridAt(this.grids, level))).rangeOf(tile);
  }

  /** What a tile covers of `level`. */
  areaOf({ level: own, tile }: TileName, level: number): Box {
    const size = sizeAtLevel(gridAt(this.grids, 0), level);
    return clipBox(boxAtLevel(boxOfTile(gridAt(this.grids, own), tile), level - own), size);
  }

  /** Brings the tiles to where tasks can read them. For a partial decode, one that cannot be read is empty. */
  async stage(
    names: readonly TileName[],
    source: ByteSource,
    isPartial: boolean,
    call: Call,
  ): ReturnType<typeof stagePieces> {
    const available = isPartial ? await lengthOf(source, this.end) : this.end;
    const [ranges, nothing]: [NumberedRange[], ByteRange] = [[], { offset: 0, length: 0 }];
    for (const name of names) {
      const place = await readFrom(this.rangeOf(name), source).catch((error: unknown) =>
        isPartial && hasCode(error, "damaged", "truncated") ? nothing : pointToPartial(error),
      );
      ranges.push({ number: ranges.length, ...(place.offset + place.length <= available ? place : nothing) });
    }
    return stagePieces(call, source, ranges, call.allocate).catch(pointToPartial);
  }

  /** Tries every tile's CRC. */
  *check(): Reading<void> {
    const failed: TileName[] = [];
    for (const grid of this.grids) {
      for (const name of allTilesOf(grid)) {
        const { offset, length } = yield* this.rangeOf(name);
        if (!endsInCrc(yield* need(offset, length, "inside its pixel data"), crcSeedOf(name.level, name.tile)))
          failed.push(name);
      }
    }
    if (failed.length > 0) throw this.damageIn(failed, true);
  }

  damageIn(failed: readonly TileName[], canConceal: boolean): WavepoolError {
    const areas = failed.slice(0, MAX_AREAS_NAMED).map((name) => {
      const { x, y, width, height } = regionOf(this.ownAreaOf?.(name) ?? this.areaOf(name, 0));
      return `the ${width}x${height} pixels at ${x},${y} (level ${name.level})`;
    });
    const others = failed.length > areas.length ? `, and in ${failed.length - areas.length} more areas` : "";
    const advice = canConceal ? ". Option partial decodes the rest" : "";
    return damaged(`page ${this.page} has changed in ${areas.join(", ")}${others}${advice}`);
  }
}
