// What reading and writing scans share. Both go through the picture once, an MCU row at a time, and run every scan over
// that row. So a progressive JPEG needs no more working memory than a sequential one.

import { viewOf } from "../core/bytes/views.js";
import type { Size } from "../core/image/geometry.js";
import type { Address, Workspace } from "../core/kernels/workspace.js";
import { at, range } from "../core/lists.js";
import {
  BLOCK_BYTES,
  type BlockPlane,
  blockPlanesOf,
  coefficientBytesOf,
  type DctFrame,
  mcusOf,
  samplesOfComponent,
} from "./dct-frame.js";
import type { Scan } from "./structure.js";

/** Where the fields that change lie in a `Scan` of kernels/scan.ts, in words. */
export const SCAN_FIELD = {
  next: 8,
  end: 9,
  irregularities: 10,
  irregularitiesEnd: 11,
  corrections: 12,
  words: 13,
  nextWord: 14,
} as const;
const SCAN_WORDS = 24;
/** A code and its value take at most 32 bits, every byte may be stuffed, and a restart marker may follow. */
const MAX_BYTES_PER_BLOCK = 64 * 4 * 2 + 8;

/** The blocks of one MCU row, in the workspace. */
export class McuRow {
  readonly address: Address;
  readonly byteLength: number;
  /** Of the entropy-coded bytes that one scan can have for it. */
  readonly maxCodedBytes: number;
  readonly planes: BlockPlane[];
  private readonly framePlanes: BlockPlane[];

  constructor(
    readonly workspace: Workspace,
    readonly frame: DctFrame,
  ) {
    const mcus = mcusOf(frame);
    [this.planes, this.framePlanes] = [blockPlanesOf(frame, { width: mcus.width, height: 1 }), blockPlanesOf(frame)];
    this.byteLength = coefficientBytesOf(frame) / mcus.height;
    this.maxCodedBytes = (MAX_BYTES_PER_BLOCK * this.byteLength) / BLOCK_BYTES;
    this.address = workspace.allocate(this.byteLength);
  }

  /** For each component: where the row lies in the workspace, where among the frame's blocks, and its length. */
  placesOf(row: number): [own: Address, offset: number, length: number][] {
    return this.planes.map(({ offset, pitch, height }, index) => [
      this.address + offset,
      at(this.framePlanes, index).offset + row * height * pitch,
      height * pitch,
    ]);
  }
}

/** One scan's context for the kernels. A unit is an MCU, or a block where the scan has only one component. */
export class ScanContext {
  readonly address: Address;
  private readonly units: Size;
  private readonly unitRowsInMcu: number;

  constructor(
    private readonly mcuRow: McuRow,
    { kind, components, first, last, lowBit, restartInterval }: Scan,
    loadTable: (definition: Uint8Array) => Address,
  ) {
    const { workspace, frame, planes, address } = mcuRow;
    const alone = components.length === 1 ? at(frame.components, at(components, 0).index) : undefined;
    this.units = alone ? samplesOfComponent(frame, alone, 3) : mcusOf(frame);
    this.unitRowsInMcu = alone?.down ?? 1;
    const list = components.flatMap(({ index, dc, ac }) => {
      const [{ offset, pitch }, { across, down }] = [
        at(planes, index),
        alone ? { across: 1, down: 1 } : at(frame.components, index),
      ];
      return [
        address + offset,
        pitch,
        across,
        down,
        ...[dc, ac].map((table) => (table.length > 0 ? loadTable(table) : 0)),
        0,
      ];
    });
    const fields = [
      workspace.loadWords(list),
      components.length,
      kind,
      first,
      last,
      lowBit,
      restartInterval,
      this.units.width,
    ];
    this.address = workspace.loadWords(range(0, SCAN_WORDS).map((word) => fields[word] ?? 0));
  }

  get(field: number): number {
    return viewOf(this.mcuRow.workspace.bytes).getUint32(this.address + 4 * field, true);
  }

  set(field: number, value: number): void {
    viewOf(this.mcuRow.workspace.bytes).setUint32(this.address + 4 * field, value, true);
  }

  /** How many rows of units an MCU row has. */
  unitRowsIn(mcuRow: number): number {
    return Math.min(this.unitRowsInMcu, this.units.height - mcuRow * this.unitRowsInMcu);
  }
}
