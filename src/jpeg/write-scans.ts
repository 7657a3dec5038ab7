// From quantised coefficients back to the entropy-coded bytes of a JPEG's scans.

import { copyBytes } from "../core/bytes/copy.js";
import { bytesOf } from "../core/bytes/views.js";
import type { Address, Workspace } from "../core/kernels/workspace.js";
import { at, sum } from "../core/lists.js";
import { type DctFrame, mcusOf } from "./dct-frame.js";
import { assignCodes } from "./huffman-codes.js";
import { McuRow, SCAN_FIELD, ScanContext } from "./scan-context.js";
import { SCAN_KINDS, type Scan } from "./structure.js";

export interface WrittenScan extends Scan {
  /** See kernels/scan.ts. */
  irregularities: Uint32Array;
  /** Where its bytes go in the output, and how many they must be. */
  offset: number;
  length: number;
}

/** An end-of-band run holds back the correction bits of up to this many blocks, in a u64 each. */
const LONGEST_RUN = 2 ** 15;
const SMALL_VALUE_TABLE_BYTES = 4 * 16 * 128;

function loadCodes(workspace: Workspace, definition: Uint8Array, { kind }: Scan): Address {
  const codes = new Uint32Array(256);
  assignCodes(definition, codes);
  if (kind !== SCAN_KINDS.sequential) return workspace.load(bytesOf(codes));
  const table = workspace.load(bytesOf(codes), SMALL_VALUE_TABLE_BYTES);
  workspace.kernels(2).tabulateSmallValues(table);
  return table;
}

/** The memory that `ScanWriter` needs to go on in another task. */
export function writerStateBytesOf(scans: readonly WrittenScan[]): number {
  const ownBytes = ({ kind, components }: WrittenScan): number => {
    if (kind === SCAN_KINDS.sequential) return 2 * components.length * SMALL_VALUE_TABLE_BYTES;
    return kind === SCAN_KINDS.refinedAc ? 8 * LONGEST_RUN : 0;
  };
  return sum(scans.map((scan) => 2 ** 14 + ownBytes(scan) + scan.irregularities.byteLength));
}

/** Writes some MCU rows of all scans. It must be the first user of a fresh workspace, since its state holds addresses. */
export class ScanWriter {
  private readonly row: McuRow;
  private readonly buffer: Address;
  private readonly contexts: ScanContext[];
  /** A u32 for each scan: the bytes that it has so far. */
  private readonly written: Address;
  private readonly stateEnd: Address;

  constructor(
    private readonly workspace: Workspace,
    private readonly frame: DctFrame,
    private readonly scans: readonly WrittenScan[],
    private readonly output: Uint8Array,
  ) {
    this.row = new McuRow(workspace, frame);
    const bufferBytes = this.row.maxCodedBytes + 2 * 8 * LONGEST_RUN;
    this.buffer = workspace.allocate(bufferBytes);
    const unstuffed = workspace.allocate(bufferBytes / 2);
    this.written = workspace.loadWords(scans.map(() => 0));
    this.contexts = scans.map((scan) => {
      const context = new ScanContext(this.row, scan, (definition) => loadCodes(workspace, definition, scan));
      const irregularities = workspace.load(bytesOf(scan.irregularities));
      context.set(SCAN_FIELD.irregularities, irregularities);
      context.set(SCAN_FIELD.irregularitiesEnd, irregularities + scan.irregularities.byteLength);
      for (const field of [SCAN_FIELD.words, SCAN_FIELD.nextWord]) context.set(field, unstuffed);
      if (scan.kind === SCAN_KINDS.refinedAc) context.set(SCAN_FIELD.corrections, workspace.allocate(8 * LONGEST_RUN));
      return context;
    });
    this.stateEnd = workspace.allocate(0);
  }

  /** `state` carries it from the rows before to the rows after. Returns false if a scan does not have its length. */
  write(coefficients: Uint8Array, firstRow: number, endRow: number, state: Uint8Array): boolean {
    const { workspace, row, written, contexts } = this;
    const [kernels, isLast] = [workspace.kernels(2), endRow === mcusOf(this.frame).height];
    if (firstRow > 0) copyBytes(state, 0, this.stateEnd - written, workspace.bytes, written);
    const lengths = new Uint32Array(workspace.bytes.buffer, written, contexts.length);
    const emit = (scan: number, work: () => void): void => {
      const [context, { offset, length }] = [at(contexts, scan), at(this.scans, scan)];
      context.set(SCAN_FIELD.next, this.buffer);
      work();
      const [before, added] = [at(lengths, scan), context.get(SCAN_FIELD.next) - this.buffer];
      if (before + added <= length) copyBytes(workspace.bytes, this.buffer, added, this.output, offset + before);
      lengths[scan] = Math.min(length + 1, before + added);
    };
    for (let mcuRow = firstRow; mcuRow < endRow; mcuRow++) {
      for (const [own, offset, length] of row.placesOf(mcuRow))
        copyBytes(coefficients, offset, length, workspace.bytes, own);
      for (const [scan, context] of contexts.entries())
        for (let unitRow = 0; unitRow < context.unitRowsIn(mcuRow); unitRow++)
          emit(scan, () => kernels.writeUnitRow(context.address, unitRow));
    }
    for (const [scan, { address }] of isLast ? contexts.entries() : [])
      emit(scan, () => kernels.finishWritingScan(address));
    copyBytes(workspace.bytes, written, this.stateEnd - written, state, 0);
    return !isLast || this.scans.every(({ length }, scan) => lengths[scan] === length);
  }
}
