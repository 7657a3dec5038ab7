// The segments of a JPEG, as far as they come before its first scan.

import { hasText } from "../core/bytes/bytes.js";
import { indexOfByte } from "../core/bytes/search.js";
import { viewOf } from "../core/bytes/views.js";
import { WavepoolError } from "../core/errors.js";
import type { Size } from "../core/image/geometry.js";
import { range } from "../core/lists.js";

export const MARKER = {
  huffmanTables: 0xc4,
  start: 0xd8,
  end: 0xd9,
  startOfScan: 0xda,
  quantisationTables: 0xdb,
  restartInterval: 0xdd,
  jfif: 0xe0,
  exif: 0xe1,
  icc: 0xe2,
  photoshop: 0xed,
  adobe: 0xee,
  comment: 0xfe,
} as const;
export const END_MARKER: Uint8Array = Uint8Array.of(0xff, MARKER.end);
/** In the range of the frame markers, but tables. */
const TABLE_MARKERS: readonly number[] = [MARKER.huffmanTables, 0xc8, 0xcc];
const MAX_STRAY_BYTES = 2 ** 16;
const MAX_SEGMENTS = 2 ** 16;

export interface Segment {
  marker: number;
  /** Of its marker. */
  offset: number;
  data: Uint8Array;
}

export interface Frame extends Size {
  marker: number;
  bits: number;
  isProgressive: boolean;
  isArithmetic: boolean;
  /** `columns` and `rows` are the blocks that a component has in each unit. */
  components: { id: number; columns: number; rows: number; quantiser: number }[];
  hasJfif: boolean;
}

/** The segment whose marker lies at `offset`, if all of it is there. */
export function segmentAt(jpeg: Uint8Array, offset: number): Segment | undefined {
  const length = offset + 4 <= jpeg.length ? viewOf(jpeg).getUint16(offset + 2) : 0;
  if (length < 2 || offset + 2 + length > jpeg.length) return undefined;
  return { marker: jpeg[offset + 1] ?? 0, offset, data: jpeg.subarray(offset + 4, offset + 2 + length) };
}

/** An application segment or a comment. */
export function isMetadataSegment({ marker }: Segment): boolean {
  return marker >> 4 === MARKER.jfif >> 4 || marker === MARKER.comment;
}

export function endOf({ offset, data }: Segment): number {
  return offset + 4 + data.length;
}

/** The last is the first scan's header. Stray bytes between segments are passed over, as decoders do. */
export function* segmentsOf(jpeg: Uint8Array): Generator<Segment> {
  for (let offset = 2, count = 0, strayBytes = 0; count < MAX_SEGMENTS; count++) {
    for (; jpeg[offset] !== 0xff || jpeg[offset + 1] === 0xff || jpeg[offset + 1] === 0; offset++)
      if (strayBytes++ > MAX_STRAY_BYTES) return;
    const segment = segmentAt(jpeg, offset);
    if (!segment) return;
    yield segment;
    if (segment.marker === MARKER.startOfScan) return;
    offset = endOf(segment);
  }
}

export function frameOf(jpeg: Uint8Array): Frame | undefined {
  let hasJfif = false;
  for (const { marker, data } of segmentsOf(jpeg)) {
    hasJfif ||= marker === MARKER.jfif && hasText(data, "JFIF\0");
    if (marker >> 4 !== 0xc || TABLE_MARKERS.includes(marker) || data.length < 6 + 3 * (data[5] ?? 0)) continue;
    const view = viewOf(data);
    const components = range(0, view.getUint8(5)).map((index) => {
      const blocks = view.getUint8(7 + 3 * index);
      return {
        id: view.getUint8(6 + 3 * index),
        columns: blocks >> 4,
        rows: blocks & 15,
        quantiser: view.getUint8(8 + 3 * index),
      };
    });
    const size = { width: view.getUint16(3), height: view.getUint16(1) };
    return {
      marker,
      ...size,
      bits: view.getUint8(0),
      isProgressive: (marker & 3) === 2,
      isArithmetic: (marker & 8) !== 0,
      components,
      hasJfif,
    };
  }
  return undefined;
}

/** Refuses by name the sound kinds of JPEG that the decoder lacks. */
export function checkJpegKind(jpeg: Uint8Array, frame: Frame | undefined): void {
  const isJpegLs = !frame && [...segmentsOf(jpeg)].some(({ marker }) => marker === 0xf7);
  const kinds: [isIt: boolean, name: string][] = [
    [isJpegLs, "JPEG-LS"],
    [frame !== undefined && (frame.marker & 3) === 3, "Lossless JPEG"],
    [frame !== undefined && (frame.marker & 4) !== 0, "Hierarchical JPEG"],
    [frame?.bits === 12, "12-bit JPEG"],
    [frame?.height === 0, "JPEG that states its height only at its end"],
  ];
  const [, name] = kinds.find(([isIt]) => isIt) ?? [];
  if (name) throw new WavepoolError("unsupported", `${name} cannot be read. Convert it to PNG or plain TIFF first.`);
}

/** Whether the end marker comes last, or is followed by no more than some padding. */
export function hasEndMarker(jpeg: Uint8Array): boolean {
  const tail = jpeg.subarray(-MAX_STRAY_BYTES);
  return tail.some((byte, index) => byte === 0xff && tail[index + 1] === MARKER.end);
}

/** Where the next marker lies. Inside a scan, 0xff is followed by a stuffed zero, a restart or more 0xff. */
export function nextMarker(jpeg: Uint8Array, from: number): number {
  for (let offset = indexOfByte(jpeg, 0xff, from); offset >= 0; offset = indexOfByte(jpeg, 0xff, offset + 1)) {
    const code = jpeg[offset + 1] ?? 0;
    if (code !== 0 && code !== 0xff && code >> 3 !== 0xd0 >> 3) return offset;
  }
  return jpeg.length;
}
