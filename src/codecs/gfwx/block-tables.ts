import { type ByteRange, need, type Reading } from "../../core/bytes/byte-source.js";
import { concat, copyOf } from "../../core/bytes/bytes.js";
import { bytesOf } from "../../core/bytes/views.js";
import { areaOf, type Box } from "../../core/image/geometry.js";
import { at, range, sum } from "../../core/lists.js";
import type { Header } from "./header.js";
import { blockGridOf, blocksInLevel, topLevelOf } from "./pyramid.js";

interface Table {
  /** Each block's length in words. */
  lengths: Uint32Array;
  /** Where each block starts, and where the last one ends. */
  offsets: Float64Array;
}

/** The table of block lengths at the start of each level, read as far as is needed. */
export class BlockTables {
  /** Coarsest first. */
  private readonly tables: Table[] = [];
  private readonly top: number;

  constructor(private readonly header: Header) {
    this.top = topLevelOf(header.coding);
  }

  /** Several of these may run at once, so a table that has turned up during a wait is not added again. */
  *find(level: number): Reading<void> {
    while (this.tables.length <= this.top - level) {
      const index = this.tables.length;
      const bytes = yield* need(this.nextOffset, this.tableBytes(index), "inside its pixel data");
      if (this.tables.length === index) this.add(bytes);
    }
  }

  endOfLevel(level: number): number {
    const { offsets } = at(this.tables, this.top - level);
    return at(offsets, offsets.length - 1);
  }

  /** A rectangle of every plane's blocks: their lengths, and the bytes of each row of them. */
  locate(level: number, blocks: Box): { lengths: Uint32Array; rows: ByteRange[] } {
    const { coding } = this.header;
    const table = at(this.tables, this.top - level);
    const grid = blockGridOf(coding, level);
    const columns = blocks.right - blocks.left;
    const lengths = new Uint32Array(coding.layers * coding.channels * areaOf(blocks));
    const rows: ByteRange[] = [];
    for (let plane = 0; plane < coding.layers * coding.channels; plane++) {
      for (let row = blocks.top; row < blocks.bottom; row++) {
        const first = (plane * grid.height + row) * grid.width + blocks.left;
        lengths.set(table.lengths.subarray(first, first + columns), rows.length * columns);
        rows.push({
          offset: at(table.offsets, first),
          length: at(table.offsets, first + columns) - at(table.offsets, first),
        });
      }
    }
    return { lengths, rows };
  }

  /** Of every table and block. */
  allOffsets(): Float64Array {
    const parts = [Float64Array.of(this.header.dataOffset), ...this.tables.map(({ offsets }) => offsets)];
    return new Float64Array(concat(parts.map(bytesOf)).buffer);
  }

  serialise(): Uint8Array {
    return concat(this.tables.map(({ lengths }) => bytesOf(lengths)));
  }

  restore(serialised: Uint8Array): boolean {
    const sizes = range(0, this.top + 1).map((index) => this.tableBytes(index));
    if (serialised.length !== sum(sizes)) return false;
    this.tables.length = 0;
    let offset = 0;
    for (const size of sizes) {
      this.add(serialised.subarray(offset, offset + size));
      offset += size;
    }
    return true;
  }

  private get nextOffset(): number {
    return this.tables.length === 0 ? this.header.dataOffset : this.endOfLevel(this.top + 1 - this.tables.length);
  }

  private tableBytes(index: number): number {
    return 4 * blocksInLevel(this.header.coding, this.top - index);
  }

  private add(bytes: Uint8Array): void {
    const lengths = new Uint32Array(copyOf(bytes).buffer);
    const offsets = new Float64Array(lengths.length + 1);
    let offset = this.nextOffset + bytes.length;
    for (let block = 0; block <= lengths.length; block++) {
      offsets[block] = offset;
      offset += 4 * (lengths[block] ?? 0);
    }
    this.tables.push({ lengths, offsets });
  }
}
