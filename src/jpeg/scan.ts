// Steps through the Huffman codes of a sequential JPEG scan without decoding pixels, to learn whether it holds exactly
// its blocks. sharp cannot tell: it drops warnings that arise in the last rows, and never looks at what follows them.

import { damaged, truncated } from "../core/errors.js";
import { sum } from "../core/lists.js";
import { LONGEST_CODE } from "./huffman-codes.js";
import type { Frame } from "./segments.js";

/** For the next 16 bits: the symbol in the low byte, and above it the length of its code, or 0 if there is none. */
export type HuffmanTable = Uint16Array;

export interface BlockTables {
  dc: HuffmanTable;
  ac: HuffmanTable;
}

const BLOCK_SIDE = 8;
const FIRST_RESTART = 0xd0;
const SIXTEEN_ZEROS = 0xf0;
/** Some encoders flush a few bytes too many. More than this is what a scan leaves that has lost its step. */
const MAX_SPARE_BYTES = 4;

/** The tables in one segment, by the byte that holds their class and number: 16 counts of codes, then the symbols. */
export function* definitionsOf(data: Uint8Array): Generator<[id: number, definition: Uint8Array]> {
  for (let start = 1; start + LONGEST_CODE <= data.length; ) {
    const end = start + LONGEST_CODE + sum([...data.subarray(start, start + LONGEST_CODE)]);
    yield [data[start - 1] ?? 0, data.subarray(start, end)];
    start = end + 1;
  }
}

export function huffmanTableOf(definition: Uint8Array): HuffmanTable {
  const table = new Uint16Array(2 ** LONGEST_CODE);
  for (let length = 1, nextSymbol = LONGEST_CODE, filled = 0; length <= LONGEST_CODE; length++) {
    const span = 2 ** (LONGEST_CODE - length);
    for (let count = definition[length - 1] ?? 0; count > 0; count--, filled += span)
      table.fill((length << 8) | (definition[nextSymbol++] ?? 0), filled, filled + span);
  }
  return table;
}

/** The bits of a scan up to its next marker. Beyond that it gives ones, and counts them. */
class ScanBits {
  private held = 0;
  private heldBits = 0;
  private inventedBits = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private next: number,
  ) {}

  get hasRunOut(): boolean {
    return this.inventedBits > this.heldBits;
  }

  skipBlock({ dc, ac }: BlockTables): void {
    this.skipValue(dc);
    for (let coefficient = 1; coefficient < 64; coefficient++) {
      const symbol = this.skipValue(ac);
      if ((symbol & 15) === 0 && symbol !== SIXTEEN_ZEROS) return;
      coefficient += symbol >> 4;
    }
  }

  /** Moves on to the next marker, and gives the whole bytes that were not used. */
  finish(): { offset: number; spareBytes: number; isZeros: boolean } {
    let spareBytes = (this.heldBits - this.inventedBits) >> 3;
    let isZeros = ((this.held >>> this.inventedBits) & ((1 << (8 * spareBytes)) - 1)) === 0;
    for (let byte = this.nextByte(); byte >= 0; byte = this.nextByte(), spareBytes++) isZeros &&= byte === 0;
    while (this.bytes[this.next] === 0xff && this.bytes[this.next + 1] === 0xff) this.next++;
    return { offset: this.next, spareBytes, isZeros };
  }

  /** Skips a code and the bits of the value that it announces. */
  private skipValue(table: HuffmanTable): number {
    if (this.heldBits < LONGEST_CODE) this.fill();
    const entry = table[(this.held >>> (this.heldBits - LONGEST_CODE)) & 0xffff] as number;
    if (entry === 0)
      throw this.inventedBits > 0 ? scanCutShort() : damaged("its JPEG scan has a code that means nothing");
    this.heldBits -= entry >> 8;
    if (this.heldBits < (entry & 15)) this.fill();
    this.heldBits -= entry & 15;
    return entry & 255;
  }

  private fill(): void {
    for (; this.heldBits < 24; this.heldBits += 8) {
      const byte = this.nextByte();
      if (byte < 0) this.inventedBits += 8;
      this.held = (this.held << 8) | (byte & 255);
    }
  }

  /** -1 at a marker or the end. A 0xff of data is followed by a zero. */
  private nextByte(): number {
    const byte = this.next < this.bytes.length ? (this.bytes[this.next] as number) : -1;
    if (byte < 0 || (byte === 0xff && this.bytes[this.next + 1] !== 0)) return -1;
    this.next += byte === 0xff ? 2 : 1;
    return byte;
  }
}

function scanCutShort(): Error {
  return truncated("inside its JPEG scan, or that scan is damaged");
}

/** For a scan of all the frame's components, which starts at `start`. `tables` are in the order of the components. */
export function checkScan(
  bytes: Uint8Array,
  start: number,
  { width, height, components }: Frame,
  tables: readonly BlockTables[],
  restartInterval: number,
): void {
  // A lone component has one block to a unit, whatever it states.
  const shapes = components.length === 1 ? [{ columns: 1, rows: 1 }] : components;
  const blocks = shapes.flatMap(({ columns, rows }, index) =>
    Array<BlockTables>(columns * rows).fill(tables[index] as BlockTables),
  );
  const across = Math.ceil(width / BLOCK_SIDE / Math.max(1, ...shapes.map(({ columns }) => columns)));
  const units = across * Math.ceil(height / BLOCK_SIDE / Math.max(1, ...shapes.map(({ rows }) => rows)));
  const interval = restartInterval || units;
  for (let first = 0, next = start; first < units; first += interval) {
    const bits = new ScanBits(bytes, next);
    for (let unit = first; unit < Math.min(units, first + interval); unit++) {
      for (const block of blocks) bits.skipBlock(block);
      if (bits.hasRunOut) throw scanCutShort();
    }
    const { offset, spareBytes, isZeros } = bits.finish();
    // Padding starts where the data ends. Zeros that have replaced data start before that.
    const isPadding =
      isZeros && bytes.subarray(offset - spareBytes - MAX_SPARE_BYTES, offset).some((byte) => byte !== 0);
    if (spareBytes > 0 && (isZeros ? !isPadding : spareBytes > MAX_SPARE_BYTES))
      throw damaged(`its JPEG scan has ${spareBytes} bytes more than its pixels account for`);
    if (first + interval < units && bytes[offset + 1] !== FIRST_RESTART + ((first / interval) % 8))
      throw scanCutShort();
    next = offset + 2;
  }
}
