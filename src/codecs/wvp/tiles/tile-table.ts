// A stored level starts with the lengths of its tiles, unless it has only one. They come in sections that can be read alone:
//
//   u64 offset of its first tile, from the table's end | up to 256 x u32 length | u32 CRC

import { type ByteRange, need, type Reading } from "../../../core/bytes/byte-source.js";
import { concat, copyOf } from "../../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import { damaged, type WavepoolError } from "../../../core/errors.js";
import type { Span, Workspace } from "../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../core/lists.js";
import { CRC_BYTES, endsInCrc, readU64, sealWithCrc, u64Bytes } from "../container/chunks.js";
import { type TileGrid, type TileName, tileCount } from "./grid.js";

const SECTION_TILES = 256;
const SECTION_OVERHEAD = 8 + CRC_BYTES;
const SECTION_BYTES = SECTION_OVERHEAD + 4 * SECTION_TILES;
/** A sample takes at most 7 bytes, in a tile of at most 2^22. */
const MAX_TILE_BYTES = 2 ** 25;

/** For the CRC of a tile, or of a section. */
export function crcSeedOf(level: number, number: number): number {
  return (32 * number + level) | 0;
}

/** A tile ends in its CRC. Gives a view of the workspace, whose allocations leave room for that. */
export function appendTileCrc(workspace: Workspace, [start, end]: Span, { level, tile }: TileName): Uint8Array {
  return sealWithCrc(workspace.bytes.subarray(start, end + CRC_BYTES), crcSeedOf(level, tile));
}

function tableBytesOf(grid: TileGrid): number {
  const tiles = tileCount(grid);
  return tiles === 1 ? 0 : 4 * tiles + SECTION_OVERHEAD * Math.ceil(tiles / SECTION_TILES);
}

export function tileTableOf(level: number, tiles: readonly { length: number }[]): Uint8Array[] {
  let offset = 0;
  return range(0, tiles.length === 1 ? 0 : Math.ceil(tiles.length / SECTION_TILES)).map((section) => {
    const lengths = Uint32Array.from(
      tiles.slice(section * SECTION_TILES, (section + 1) * SECTION_TILES),
      ({ length }) => length,
    );
    const bytes = concat([u64Bytes(offset), bytesOf(lengths), new Uint8Array(CRC_BYTES)]);
    offset += sum(lengths);
    return sealWithCrc(bytes, crcSeedOf(level, section));
  });
}

/** One level's table, read as far as is needed. */
export class TileTable {
  /** For each section that has been read: where its tiles start, and where its last one ends. */
  private readonly sections: Map<number, Float64Array> = new Map();
  /** The whole table, where an index has brought it. */
  private indexed: Uint8Array | undefined;
  readonly byteLength: number;

  constructor(
    private readonly grid: TileGrid,
    private readonly page: number,
    private readonly start: number,
    private readonly end: number,
  ) {
    this.byteLength = tableBytesOf(grid);
    // So a small file cannot claim a huge picture.
    if (this.byteLength + CRC_BYTES * tileCount(grid) > end - start) throw this.fault("is too short for its tiles");
    if (this.byteLength > 0) return;
    if (end - start > MAX_TILE_BYTES) throw this.fault("is too long for one tile");
    this.sections.set(0, Float64Array.of(start, end));
  }

  /** Of the table and of each tile. The whole table must have been read. */
  get allOffsets(): number[] {
    const sections = range(0, this.sections.size).flatMap((section) =>
      [...(this.sections.get(section) ?? [])].slice(0, -1),
    );
    return this.byteLength > 0 ? [this.start].concat(sections) : sections;
  }

  useIndex(table: Uint8Array): void {
    this.indexed = table;
  }

  *readAll(): Reading<Uint8Array> {
    const table = copyOf(yield* need(this.start, this.byteLength, "inside its pixel data"));
    this.indexed = table;
    let next = this.start + this.byteLength;
    for (let tile = 0; tile < tileCount(this.grid); tile++) {
      const { offset, length } = yield* this.rangeOf(tile);
      if (offset !== next) throw this.fault("has a gap between its tiles");
      next += length;
    }
    if (next !== this.end) throw this.fault("goes on after its tiles");
    return table;
  }

  *rangeOf(tile: number): Reading<ByteRange> {
    const section = Math.floor(tile / SECTION_TILES);
    const offsets = this.sections.get(section) ?? (yield* this.readSection(section));
    const offset = at(offsets, tile % SECTION_TILES);
    return { offset, length: at(offsets, (tile % SECTION_TILES) + 1) - offset };
  }

  private *readSection(section: number): Reading<Float64Array> {
    const start = section * SECTION_BYTES;
    const length = Math.min(SECTION_BYTES, this.byteLength - start);
    const bytes =
      this.indexed?.subarray(start, start + length) ??
      (yield* need(this.start + start, length, "inside its pixel data"));
    if (!endsInCrc(bytes, crcSeedOf(this.grid.level, section))) throw this.fault("has a table that fails its checksum");
    const offsets = new Float64Array(1 + (length - SECTION_OVERHEAD) / 4);
    offsets[0] = this.start + this.byteLength + readU64(bytes, 0);
    const view = viewOf(bytes);
    for (let tile = 1; tile < offsets.length; tile++) {
      const tileBytes = view.getUint32(4 + 4 * tile, true);
      offsets[tile] = at(offsets, tile - 1) + tileBytes;
      if (tileBytes < CRC_BYTES || tileBytes > MAX_TILE_BYTES || at(offsets, tile) > this.end)
        throw this.fault("has a tile of an impossible length");
    }
    this.sections.set(section, offsets);
    return offsets;
  }

  private fault(what: string): WavepoolError {
    return damaged(`level ${this.grid.level} of page ${this.page} ${what}`);
  }
}
