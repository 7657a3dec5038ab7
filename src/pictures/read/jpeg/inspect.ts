// A JPEG decoder reports only its first warning, so a harmless one can hide damage behind it. This finds the harmless
// oddities and says how to take them out. The decoder can then be held to no warning at all.

import { hasText } from "../../../core/bytes/bytes.js";
import { damaged, hasCode, truncated } from "../../../core/errors.js";
import { checkScan, definitionsOf, huffmanTableOf } from "../../../jpeg/scan.js";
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
} from "../../../jpeg/segments.js";
import { trailerOf } from "../extras.js";
import { nameOfSegment } from "./extras.js";

/** Replaces `length` bytes at `offset`. */
export interface Mend {
  offset: number;
  length: number;
  bytes: number[];
}

export interface JpegFindings {
  /** In the order of the file. */
  mends: Mend[];
  oddities: string[];
  hasEnd: boolean;
  /** Whether the scan is known to hold exactly its blocks. */
  isCounted: boolean;
  /** Metadata and other data behind the first scan, in words. */
  leftOut: string[];
}

export interface InspectJpeg {
  kind: "pictures.inspectJpeg";
  bytes: Uint8Array;
  countsBlocks: boolean;
}

/** All 64 coefficients, at their full precision. */
const WHOLE_SCAN = [0, 63, 0];
const COEFFICIENTS = 64;
const AC_CLASS = 0x10;
const MAX_SCANS = 1000;

class Inspector {
  readonly mends: Mend[] = [];
  readonly oddities: Set<string> = new Set();
  /** For each component, the coefficients that have had their lowest bit. */
  private readonly finished: Map<number, Set<number>> = new Map();
  isCounted: boolean = false;
  private readonly tables: Map<number, Uint8Array> = new Map();
  private restartInterval = 0;
  private scans = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly frame: Frame,
    private readonly countsBlocks: boolean,
  ) {}

  get hasEveryComponent(): boolean {
    return this.frame.components.every(({ id }) => this.finished.has(id));
  }

  get hasEveryBit(): boolean {
    return this.frame.components.every(({ id }) => this.finished.get(id)?.size === COEFFICIENTS);
  }

  mend(oddity: string, offset: number, length: number, bytes: number[]): void {
    this.oddities.add(oddity);
    this.mends.push({ offset, length, bytes });
  }

  visit(segment: Segment): void {
    const { marker, offset, data } = segment;
    if (marker === MARKER.jfif && hasText(data, "JFIF\0") && data.length > 5 && data[5] !== 1)
      this.mend("an unknown JFIF version", offset + 9, 1, [1]);
    if (marker === MARKER.restartInterval) this.restartInterval = 256 * (data[0] ?? 0) + (data[1] ?? 0);
    if (marker === MARKER.huffmanTables) for (const [id, table] of definitionsOf(data)) this.tables.set(id, table);
    if (marker !== MARKER.startOfScan) return;
    if (++this.scans > MAX_SCANS || data.length !== 4 + 2 * (data[0] ?? 0))
      throw damaged("its JPEG scans are not as they should be");
    const stated = [...data.subarray(-3)];
    const [first = 0, last = 0, precision = 0] = this.frame.isProgressive ? stated : WHOLE_SCAN;
    if (!this.frame.isProgressive && stated.join() !== WHOLE_SCAN.join())
      this.mend("odd scan parameters", endOf(segment) - 3, 3, WHOLE_SCAN);
    for (let field = 1; field < data.length - 3; field += 2) {
      const finished = this.finished.get(data[field] ?? 0) ?? new Set();
      this.finished.set(data[field] ?? 0, finished);
      for (let coefficient = first; coefficient <= last && (precision & 15) === 0; coefficient++)
        finished.add(coefficient);
    }
    if (this.countsBlocks && this.scans === 1 && this.hasEveryBit && !this.frame.isArithmetic) this.count(segment);
  }

  /** A file of several scans is read whole before its first row, so there the decoder's warnings do arrive. */
  private count(scan: Segment): void {
    const tables = this.frame.components.flatMap((_, index) => {
      const numbers = scan.data[2 + 2 * index] ?? 0;
      const [dc, ac] = [this.tables.get(numbers >> 4), this.tables.get(AC_CLASS | (numbers & 15))];
      return dc && ac ? { dc: huffmanTableOf(dc), ac: huffmanTableOf(ac) } : [];
    });
    // Frames of a film leave out the standard tables.
    this.isCounted = tables.length === this.frame.components.length;
    try {
      if (this.isCounted) checkScan(this.bytes, endOf(scan), this.frame, tables, this.restartInterval);
    } catch (error) {
      if (this.oddities.size === 0 || !hasCode(error, "truncated")) throw error;
      throw damaged(`it has ${[...this.oddities].join(" and ")}, and part of its JPEG scan is missing`);
    }
  }
}

export function inspectJpeg({ bytes, countsBlocks }: InspectJpeg): JpegFindings {
  const frame = frameOf(bytes);
  if (!frame) throw damaged("its JPEG header describes no picture");
  const inspector = new Inspector(bytes, frame, countsBlocks);
  let end = 2;
  for (const segment of segmentsOf(bytes)) {
    if (bytes.subarray(end, segment.offset).some((byte) => byte !== 0xff))
      inspector.mend("extraneous bytes in its header", end, segment.offset - end, []);
    inspector.visit(segment);
    end = endOf(segment);
  }
  let offset = nextMarker(bytes, end);
  const leftOut = new Set<string>();
  // What follows a whole picture is not for the decoder, whatever it looks like.
  for (; bytes[offset + 1] !== MARKER.end && !inspector.hasEveryBit; offset = nextMarker(bytes, end)) {
    const segment = segmentAt(bytes, offset);
    if (!segment) throw truncated("before its last JPEG scan");
    if (isMetadataSegment(segment) && leftOut.size < MAX_SCANS)
      leftOut.add(`${nameOfSegment(segment)} between its scans`);
    inspector.visit(segment);
    end = endOf(segment);
  }
  if (!inspector.hasEveryComponent) throw damaged("some of its JPEG scans are missing");
  return {
    mends: inspector.mends,
    oddities: [...inspector.oddities],
    hasEnd: offset < bytes.length,
    isCounted: inspector.isCounted,
    leftOut: [...leftOut, ...trailerOf(bytes, offset + (bytes[offset + 1] === MARKER.end ? 2 : 0))],
  };
}
