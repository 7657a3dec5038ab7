// From a JPEG's scans to its quantised coefficients.

import { copyBytes } from "../core/bytes/copy.js";
import { bytesOf } from "../core/bytes/views.js";
import { hasCode } from "../core/errors.js";
import type { Address, Kernels, Workspace } from "../core/kernels/workspace.js";
import { at } from "../core/lists.js";
import { type DctFrame, mcusOf } from "./dct-frame.js";
import { LONGEST_CODE } from "./huffman-codes.js";
import { checkScan, huffmanTableOf } from "./scan.js";
import { McuRow, SCAN_FIELD, ScanContext } from "./scan-context.js";
import { type Frame, frameOf } from "./segments.js";
import { Declined, declineUnless, FLAW, type PlacedScan, structureOf } from "./structure.js";

export interface ReadScan extends PlacedScan {
  /** What the coefficients do not tell about its bytes; see kernels/scan.ts. Missing if there is too much of that. */
  irregularities?: Uint32Array;
}

export interface ReadJpeg {
  frame: DctFrame;
  scans: ReadScan[];
}

const QUICK_BITS = 10;
const COEFFICIENT_TABLE_BYTES = 4 * 2 ** 11;
const MAX_IRREGULARITY_WORDS = 2 ** 19;
/** The length of a block of true samples, as a vector, is at most 1024. Quantising it at most doubles that. */
const MAX_BLOCK_NORM = 2047;

/** A table for the next 10 bits, which stays in the cache, then one for the next 16, and one that the kernel fills. */
function loadDecodingTable(workspace: Workspace, definition: Uint8Array): Address {
  const full = huffmanTableOf(definition);
  const quick = new Uint16Array(2 ** QUICK_BITS);
  for (let bits = 0; bits < quick.length; bits++) {
    const entry = full[bits << (LONGEST_CODE - QUICK_BITS)] as number;
    if (entry >> 8 <= QUICK_BITS) quick[bits] = entry;
  }
  const address = workspace.load(bytesOf(quick), full.byteLength + COEFFICIENT_TABLE_BYTES);
  workspace.bytes.set(bytesOf(full), address + quick.byteLength);
  workspace.kernels(2).tabulateCoefficients(address);
  return address;
}

/** The kernel sees the scan through a window, so that a large file is never in the workspace whole. */
class ScanReader {
  private readonly context: ScanContext;
  private readonly window: Address;
  private readonly windowBytes: number;
  /** Where the window starts in the file. */
  private windowStart: number;
  private readonly irregularities: number[] = [];

  constructor(
    private readonly row: McuRow,
    private readonly jpeg: Uint8Array,
    private readonly scan: PlacedScan,
    private readonly found: Address,
  ) {
    this.context = new ScanContext(row, scan, (definition) => loadDecodingTable(row.workspace, definition));
    this.windowBytes = Math.min(scan.end - scan.start, 2 * row.maxCodedBytes);
    this.window = row.workspace.allocate(this.windowBytes);
    this.windowStart = scan.start;
    for (const field of [SCAN_FIELD.next, SCAN_FIELD.end]) this.context.set(field, this.window);
  }

  /** Where the kernel has come to in the file. */
  private get position(): number {
    return this.windowStart + this.context.get(SCAN_FIELD.next) - this.window;
  }

  read(mcuRow: number): void {
    const { context, row, position } = this;
    const left = context.get(SCAN_FIELD.end) - context.get(SCAN_FIELD.next);
    if (left < Math.min(row.maxCodedBytes, this.scan.end - position)) {
      const length = Math.min(this.windowBytes, this.scan.end - position);
      copyBytes(this.jpeg, position, length, row.workspace.bytes, this.window);
      context.set(SCAN_FIELD.next, this.window);
      context.set(SCAN_FIELD.end, this.window + length);
      this.windowStart = position;
    }
    for (let unitRow = 0; unitRow < context.unitRowsIn(mcuRow); unitRow++)
      declineUnless(this.noting((kernels) => kernels.readUnitRow(context.address, unitRow)));
  }

  /** Its end leaves out any bytes that no block has used. */
  finish(): ReadScan {
    const unused = this.noting((kernels) => kernels.finishReadingScan(this.context.address));
    declineUnless(unused >= 0);
    let end = this.position;
    for (let count = 0; count < unused; count++) end -= this.jpeg[end - 1] === 0 && this.jpeg[end - 2] === 0xff ? 2 : 1;
    const isListed = this.irregularities.length < MAX_IRREGULARITY_WORDS;
    return { ...this.scan, end, irregularities: isListed ? Uint32Array.from(this.irregularities) : undefined };
  }

  private noting(work: (kernels: Kernels) => number): number {
    const { context, found, irregularities } = this;
    const { workspace } = this.row;
    context.set(SCAN_FIELD.irregularities, found);
    const result = work(workspace.kernels(2));
    const words = Math.min(
      (context.get(SCAN_FIELD.irregularities) - found) / 4,
      MAX_IRREGULARITY_WORDS - irregularities.length,
    );
    if (words > 0) for (const word of new Uint32Array(workspace.bytes.buffer, found, words)) irregularities.push(word);
    return result;
  }
}

/** A few spare bytes behind the only scan are harmless, by the rule that holds when it is decoded to pixels. */
function checkSpareBytes(jpeg: Uint8Array, scans: readonly PlacedScan[], read: readonly ReadScan[]): void {
  const isFill = (from: number, to: number): boolean => jpeg.subarray(from, to).every((byte) => byte === 0xff);
  if (read.every(({ end }, index) => isFill(end, at(scans, index).end))) return;
  declineUnless(scans.length === 1);
  const { start, components, restartInterval } = at(scans, 0);
  const tables = components.map(({ dc, ac }) => ({ dc: huffmanTableOf(dc), ac: huffmanTableOf(ac) }));
  try {
    checkScan(jpeg, start, frameOf(jpeg) as Frame, tables, restartInterval);
  } catch (error) {
    throw hasCode(error, "damaged", "truncated") ? new Declined(FLAW) : error;
  }
}

/** Fills `coefficients`, as `blockPlanesOf` lays them out, or throws `Declined`. */
export function readCoefficients(workspace: Workspace, jpeg: Uint8Array, coefficients: Uint8Array): ReadJpeg {
  const { frame, scans } = structureOf(jpeg);
  const row = new McuRow(workspace, frame);
  const found = workspace.allocate(row.byteLength / 8);
  const readers = scans.map((scan) => new ScanReader(row, jpeg, scan, found));
  const bounds = frame.components.map(({ steps }) =>
    workspace.load(bytesOf(Int16Array.from([...steps, ...steps.map((step) => Math.floor(MAX_BLOCK_NORM / step))]))),
  );
  for (let mcuRow = 0, rows = mcusOf(frame).height; mcuRow < rows; mcuRow++) {
    workspace.bytes.fill(0, row.address, row.address + row.byteLength);
    for (const reader of readers) reader.read(mcuRow);
    for (const [index, [own, offset, length]] of row.placesOf(mcuRow).entries()) {
      // Beyond this, libjpeg's 16-bit arithmetic overflows, and its pixels depend on the processor.
      const fits = workspace.kernels(2).areBlocksWithin(own, own + length, at(bounds, index), MAX_BLOCK_NORM ** 2);
      declineUnless(fits, "it has coefficients that no picture can give");
      copyBytes(workspace.bytes, own, length, coefficients, offset);
    }
  }
  const read = readers.map((reader) => reader.finish());
  checkSpareBytes(jpeg, scans, read);
  return { frame, scans: read };
}
