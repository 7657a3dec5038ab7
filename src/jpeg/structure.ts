// The frame, tables and scans of a JPEG whose coefficients can be read. It takes only what is beyond doubt, and
// says why it declines the rest. Whether that is damaged is for the decoder of pixels to say.

import { hasText } from "../core/bytes/bytes.js";
import { viewOf } from "../core/bytes/views.js";
import { at, range, sum } from "../core/lists.js";
import {
  blocksInMcu,
  type DctFrame,
  hasWholeSubsampling,
  MAX_BLOCKS_IN_MCU,
  type SamplingFactors,
} from "./dct-frame.js";
import { LONGEST_CODE } from "./huffman-codes.js";
import { definitionsOf } from "./scan.js";
import {
  endOf,
  type Frame,
  frameOf,
  isMetadataSegment,
  MARKER,
  nextMarker,
  type Segment,
  segmentAt,
  segmentsOf,
} from "./segments.js";
import { STANDARD_TABLES } from "./standard-tables.js";

/** As kernels/scan.ts numbers them. */
export const SCAN_KINDS = { sequential: 0, firstDc: 1, refinedDc: 2, firstAc: 3, refinedAc: 4 } as const;
/** Each scan visits every block, however few bytes it has. */
export const MAX_SCANS = 64;
export const MAX_LOW_BIT = 13;
export const FLAW = "its header or its scans are irregular";

export interface Scan {
  kind: number;
  /** Huffman tables as a JPEG defines them. One that the scan does not use is empty. */
  components: { index: number; dc: Uint8Array; ac: Uint8Array }[];
  /** Its coefficients in zigzag order, and the lowest of their bits that it has. */
  first: number;
  last: number;
  lowBit: number;
  restartInterval: number;
}

export interface PlacedScan extends Scan {
  /** Of its entropy-coded bytes. */
  start: number;
  end: number;
}

/** Its message says what the JPEG has that stands in the way. */
export class Declined extends Error {}

export function declineUnless(condition: unknown, reason: string = FLAW): asserts condition {
  if (!condition) throw new Declined(reason);
}

const AC_CLASS = 0x10;
const NO_TABLE = new Uint8Array(0);
const NOT_YET = -1;

/** A lone component has one block to an MCU, whatever it states. */
export function samplingsOf(frame: Frame | undefined): SamplingFactors[] {
  declineUnless(frame && frame.width * frame.height > 0);
  declineUnless(!frame.isArithmetic, "it uses arithmetic coding");
  declineUnless(frame.marker <= 0xc2 && frame.bits === 8 && [1, 3, 4].includes(frame.components.length));
  const stated = frame.components.map(({ columns, rows }) => ({ across: columns, down: rows }));
  declineUnless(stated.every(({ across, down }) => Math.min(across, down) >= 1 && Math.max(across, down) <= 4));
  const components = stated.length === 1 ? [{ across: 1, down: 1 }] : stated;
  declineUnless(hasWholeSubsampling({ ...frame, components }));
  return components;
}

/** No code may be all ones. */
export function isSoundTable(definition: Uint8Array): boolean {
  const counts = [...definition.subarray(0, LONGEST_CODE)];
  const isWhole = definition.length === LONGEST_CODE + sum(counts) && sum(counts) <= 256;
  return isWhole && sum(counts.map((count, index) => count / 2 ** (index + 1))) < 1;
}

class Parser {
  readonly scans: PlacedScan[] = [];
  /** Of each component, as they were at its first scan. */
  readonly steps: number[][] = [];
  private readonly quantisers: Map<number, number[]> = new Map();
  private readonly tables: Map<number, Uint8Array> = new Map(definitionsOf(STANDARD_TABLES));
  /** For each component and coefficient, the lowest bit so far. */
  private readonly lowBits: Int8Array[];
  private restartInterval = 0;
  private frames = 0;
  private hasJfif = false;
  private adobeTransform: number | undefined;

  constructor(
    private readonly jpeg: Uint8Array,
    private readonly frame: Frame,
  ) {
    this.lowBits = frame.components.map(() => new Int8Array(64).fill(NOT_YET));
  }

  get isComplete(): boolean {
    return this.lowBits.every((bits) => bits.every((bit) => bit === 0));
  }

  /** As libjpeg decides it. */
  get isYcc(): boolean {
    const { components } = this.frame;
    if (components.length === 1 || (components.length === 3 && this.hasJfif)) return components.length === 3;
    if (this.adobeTransform === undefined)
      return components.length === 3 && String.fromCharCode(...components.map(({ id }) => id)) !== "RGB";
    declineUnless(this.adobeTransform === 0 || this.adobeTransform === components.length - 2);
    return this.adobeTransform !== 0;
  }

  /** Gives where the next marker may start. */
  visit(segment: Segment): number {
    const { marker, data } = segment;
    if (marker === MARKER.startOfScan) return this.readScan(segment);
    if (marker === MARKER.quantisationTables) this.readQuantisers(data);
    else if (marker === MARKER.huffmanTables) this.readTables(data);
    else if (marker === MARKER.restartInterval) {
      declineUnless(data.length === 2);
      this.restartInterval = viewOf(data).getUint16(0);
    } else if (marker === this.frame.marker)
      declineUnless(this.frames++ === 0 && data.length === 6 + 3 * this.frame.components.length);
    else declineUnless(isMetadataSegment(segment));
    if (this.scans.length > 0) return endOf(segment);
    this.hasJfif ||= marker === MARKER.jfif && hasText(data, "JFIF\0") && data.length >= 14;
    if (marker === MARKER.adobe && hasText(data, "Adobe") && data.length >= 12) this.adobeTransform = data[11];
    return endOf(segment);
  }

  private readQuantisers(data: Uint8Array): void {
    for (let start = 0; start < data.length; ) {
      const [stepBytes, id] = [1 + (at(data, start) >> 4), at(data, start) & 15];
      const table = viewOf(data.subarray(start + 1));
      declineUnless(stepBytes <= 2 && id < 4 && table.byteLength >= 64 * stepBytes);
      this.quantisers.set(
        id,
        range(0, 64).map((index) => (stepBytes === 1 ? table.getUint8(index) : table.getUint16(2 * index))),
      );
      start += 1 + 64 * stepBytes;
    }
  }

  private readTables(data: Uint8Array): void {
    const definitions = [...definitionsOf(data)];
    declineUnless(sum(definitions.map(([, { length }]) => 1 + length)) === data.length);
    for (const [id, definition] of definitions) {
      declineUnless((id & ~AC_CLASS) < 4);
      this.tables.set(id, definition);
    }
  }

  private tableOf(id: number): Uint8Array {
    const table = this.tables.get(id);
    declineUnless(
      table && isSoundTable(table) && (id >= AC_CLASS || table.subarray(LONGEST_CODE).every((size) => size < 16)),
    );
    return table;
  }

  private readScan(segment: Segment): number {
    const [{ data }, { isProgressive, components: all }] = [segment, this.frame];
    const count = data[0] ?? 0;
    declineUnless(this.scans.length < MAX_SCANS, `it has over ${MAX_SCANS} scans`);
    declineUnless(count > 0 && data.length === 4 + 2 * count && this.frames === 1);
    const [first = 0, last = 0, bits = 0] = isProgressive ? data.subarray(-3) : [0, 63, 0];
    const [highBit, lowBit] = [bits >> 4, bits & 15];
    const isInOrder = first === 0 ? last === 0 : count === 1 && first <= last && last < 64;
    declineUnless(!isProgressive || (isInOrder && lowBit <= MAX_LOW_BIT && (highBit === 0 || highBit === lowBit + 1)));
    const kind = isProgressive
      ? (first === 0 ? SCAN_KINDS.firstDc : SCAN_KINDS.firstAc) + Number(highBit > 0)
      : SCAN_KINDS.sequential;
    const components = range(0, count).map((place) => {
      const index = all.findIndex(({ id }) => id === data[1 + 2 * place]);
      const [known, tables] = [this.lowBits[index], at(data, 2 + 2 * place)];
      declineUnless(known);
      declineUnless(
        known.subarray(first, last + 1).every((bit) => bit === (highBit || NOT_YET)) &&
          (first === 0 || known[0] !== NOT_YET),
      );
      known.fill(lowBit, first, last + 1);
      const steps = this.steps[index] ?? this.quantisers.get(at(all, index).quantiser);
      declineUnless(steps?.every((step) => step > 0));
      this.steps[index] = steps as number[];
      const dc = kind <= SCAN_KINDS.firstDc ? this.tableOf(tables >> 4) : NO_TABLE;
      return { index, dc, ac: last > 0 ? this.tableOf(AC_CLASS | (tables & 15)) : NO_TABLE };
    });
    const samplings = samplingsOf(this.frame);
    declineUnless(count === 1 || blocksInMcu(components.map(({ index }) => at(samplings, index))) <= MAX_BLOCKS_IN_MCU);
    declineUnless(components.every(({ index }, place) => index > (components[place - 1]?.index ?? -1)));
    const [start, { restartInterval }] = [endOf(segment), this];
    const end = nextMarker(this.jpeg, start);
    this.scans.push({ kind, components, first, last, lowBit, restartInterval, start, end });
    return end;
  }
}

/** Throws `Declined`. */
export function structureOf(jpeg: Uint8Array): { frame: DctFrame; scans: PlacedScan[] } {
  const stated = frameOf(jpeg);
  const samplings = samplingsOf(stated);
  const parser = new Parser(jpeg, stated as Frame);
  let offset = 0;
  for (const segment of segmentsOf(jpeg)) offset = parser.visit(segment);
  const skipFill = (): void => {
    while (jpeg[offset + 1] === 0xff) offset++;
  };
  for (; !parser.isComplete; skipFill()) {
    // libjpeg smooths such a picture, by rules that change from one version to the next.
    declineUnless(jpeg[offset + 1] !== MARKER.end, "its progressive scans leave some bits out");
    const segment = segmentAt(jpeg, offset);
    declineUnless(segment && jpeg[offset] === 0xff && parser.scans.length > 0);
    offset = parser.visit(segment);
  }
  declineUnless(parser.scans.length === 1 || jpeg[offset + 1] === MARKER.end);
  const { width, height } = stated as Frame;
  const components = samplings.map((sampling, index) => ({ steps: at(parser.steps, index), ...sampling }));
  return { frame: { width, height, components, isYcc: parser.isYcc }, scans: parser.scans };
}
