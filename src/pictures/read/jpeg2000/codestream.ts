// What a JPEG 2000 codestream's markers say, and whether all its tiles are there.

import { hasText } from "../../../core/bytes/bytes.js";
import { viewOf } from "../../../core/bytes/views.js";
import { damaged, truncated, WavepoolError } from "../../../core/errors.js";
import type { Size } from "../../../core/image/geometry.js";
import { range } from "../../../core/lists.js";
import { type Extras, trailerOf } from "../extras.js";
import type { PieceCoding } from "../pieces/layout.js";

export const CODESTREAM_SIGNATURE = "\xff\x4f\xff\x51";
/** Where the first component's depth lies. Each component takes three bytes. */
export const COMPONENTS_OFFSET = 42;
const SIGN_FLAG = 0x80;

const MARKER = { codingStyle: 0xff52, comment: 0xff64, tilePart: 0xff90, data: 0xff93, end: 0xffd9 } as const;
const TILE_PART_HEADER_BYTES = 14;
const MAX_HEADER_SEGMENTS = 2 ** 16;
const MAX_SEGMENTS_IN_ALL = 2 ** 20;
const TEXT_COMMENT = 1;
const DECODER_BASE_BYTES = 96 * 2 ** 20;

export interface Codestream extends Size {
  components: number;
  bits: number;
  isSigned: boolean;
  /** The second and third components have half the columns, or half the columns and rows. */
  hasHalvedChroma: boolean;
  /** The decoder turns the first three components into RGB by itself. */
  hasColourTransform: boolean;
  tiles: number;
  firstTileOffset: number;
}

export function unsupportedJpeg2000(what: string): WavepoolError {
  return new WavepoolError("unsupported", `JPEG 2000 with ${what} cannot be read. Convert it to TIFF first.`);
}

/** The decoder holds 32 bits a sample for a tile and for the picture, beside its input and output. */
export function decodingBytes({ pieceWidth, pieceHeight, samples, bits }: PieceCoding, storedBytes: number): number {
  return (
    DECODER_BASE_BYTES +
    2 * storedBytes +
    pieceWidth * pieceHeight * samples * (samples % 2 ? 8 : 12) * (bits > 8 ? 1.25 : 1)
  );
}

export function readCodestream(bytes: Uint8Array): Codestream {
  const view = viewOf(bytes);
  const need = (end: number): void => {
    if (end > bytes.length) throw truncated("inside its JPEG 2000 header");
  };
  if (!hasText(bytes, CODESTREAM_SIGNATURE)) throw damaged("its JPEG 2000 data does not start as it should");
  need(COMPONENTS_OFFSET);
  const [width = 0, height = 0, left, top, tileWidth = 0, tileHeight = 0] = range(0, 6).map((field) =>
    view.getUint32(8 + 4 * field),
  );
  const components = view.getUint16(COMPONENTS_OFFSET - 2);
  need(COMPONENTS_OFFSET + 3 * components);
  if (width * height * tileWidth * tileHeight * components === 0) throw damaged("its JPEG 2000 header gives no pixels");
  if (left !== 0 || top !== 0) throw unsupportedJpeg2000("an image offset");
  const fieldOf = (component: number, field: number): number =>
    view.getUint8(COMPONENTS_OFFSET + 3 * component + field);
  const depth = fieldOf(0, 0);
  const bits = (depth & ~SIGN_FLAG) + 1;
  if (range(0, components).some((component) => fieldOf(component, 0) !== depth))
    throw unsupportedJpeg2000("channels of different depths");
  if (bits > 16) throw unsupportedJpeg2000(`${bits}-bit samples`);
  const spacing = range(0, components).map((component) => `${fieldOf(component, 1)}x${fieldOf(component, 2)}`);
  const hasHalvedChroma = ["1x1,2x1,2x1", "1x1,2x2,2x2"].includes(spacing.join());
  if (!hasHalvedChroma && spacing.some((each) => each !== "1x1")) throw unsupportedJpeg2000("subsampled channels");
  let hasColourTransform = false;
  let offset = 2;
  for (let segments = 0; ; segments++, offset += 2 + view.getUint16(offset + 2)) {
    need(offset + TILE_PART_HEADER_BYTES);
    const marker = view.getUint16(offset);
    if (marker === MARKER.tilePart) break;
    if (marker < 0xff00 || segments > MAX_HEADER_SEGMENTS) throw damaged("its JPEG 2000 header leads to no tile");
    if (marker === MARKER.codingStyle) hasColourTransform = view.getUint8(offset + 8) !== 0;
  }
  const tiles = Math.ceil(width / tileWidth) * Math.ceil(height / tileHeight);
  const isSigned = (depth & SIGN_FLAG) !== 0;
  const samples = { components, bits, isSigned, hasHalvedChroma, hasColourTransform };
  return { width, height, ...samples, tiles, firstTileOffset: offset };
}

/** The decoder leaves a missing tile black, and one without its later parts blurred, and says nothing. */
export function checkTiles(bytes: Uint8Array, { tiles, firstTileOffset }: Codestream): void {
  const view = viewOf(bytes);
  const parts = new Map<number, { found: number; promised: number }>();
  for (let offset = firstTileOffset; offset + 2 > bytes.length || view.getUint16(offset) !== MARKER.end; ) {
    if (offset + TILE_PART_HEADER_BYTES > bytes.length) throw truncated("inside its JPEG 2000 tiles");
    // A length of 0 reaches to the end marker.
    const length = view.getUint32(offset + 6) || bytes.length - 2 - offset;
    const tile = view.getUint16(offset + 4);
    if (view.getUint16(offset) !== MARKER.tilePart || length < TILE_PART_HEADER_BYTES - 2 || tile >= tiles)
      throw damaged("a JPEG 2000 tile or the end marker is not where it should be");
    const { found, promised } = parts.get(tile) ?? { found: 0, promised: 0 };
    parts.set(tile, { found: found + 1, promised: Math.max(promised, view.getUint8(offset + 11)) });
    offset += length;
  }
  if (parts.size < tiles || [...parts.values()].some(({ found, promised }) => found < promised))
    throw damaged("some of its JPEG 2000 tiles are missing");
}

/** The comments in the main header and in those of the tiles. Damage is left for the decoder to report. */
export function codestreamExtras(bytes: Uint8Array): Extras {
  const view = viewOf(bytes);
  const extras = { comments: [] as Uint8Array[], leftOut: [] as string[] };
  let [offset, partEnd] = [2, bytes.length];
  for (let segments = 0; offset + 6 <= bytes.length && view.getUint16(offset) !== MARKER.end; segments++) {
    if (segments > MAX_SEGMENTS_IN_ALL) return { ...extras, leftOut: ["any comments in its later tiles"] };
    const [marker, end] = [view.getUint16(offset), offset + 2 + view.getUint16(offset + 2)];
    if (marker === MARKER.tilePart && end <= bytes.length && end >= offset + 10)
      partEnd = offset + (view.getUint32(offset + 6) || bytes.length);
    if (marker === MARKER.comment && view.getUint16(offset + 4) === TEXT_COMMENT)
      extras.comments.push(bytes.subarray(offset + 6, end));
    else if (marker === MARKER.comment) extras.leftOut = ["a binary comment"];
    offset = marker === MARKER.data ? Math.max(partEnd, offset + 2) : end;
  }
  return { ...extras, leftOut: [...extras.leftOut, ...trailerOf(bytes, offset + 2)] };
}
