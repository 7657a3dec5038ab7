// A picture that is stored as strips or tiles, each compressed by itself. TIFF is, and JPEG 2000 counts as one tile.

import type { ByteRange } from "../../../core/bytes/byte-source.js";
import type { ExtraRole, RoleModel } from "../../../core/image/channel-roles.js";
import type { Size } from "../../../core/image/geometry.js";
import type { Field } from "../../tiff/directory.js";

export type Compression =
  | { method: "none" | "deflate" | "zstd" }
  | { method: "lerc"; wrapping: "none" | "deflate" | "zstd" }
  /** `components` picks and orders those of the codestream. With `isYCbCr` they come out as RGB. */
  | { method: "jpeg2000"; components: number[]; isYCbCr: boolean }
  | LibtiffCompression;

/** libtiff unpacks these. `gives` says whether it hands back the bytes of the rows, or samples of whole bytes. */
export interface LibtiffCompression {
  method: "libtiff";
  gives: "bytes" | "samples";
  /** The fields that it needs to know of the compression. */
  fields: Field[];
  isYCbCr?: boolean;
  /** It turns the samples round, so that white is the largest. */
  isWhiteZero?: boolean;
  isJpeg?: boolean;
  /** libtiff warns of the old kind as such, and reports damage in it as an error. */
  lzw?: "usual" | "old";
}

/** How the bytes of a piece turn into samples. */
export interface PieceCoding {
  compression: Compression;
  /** In pixels. A tile at the edge of the picture is as wide as the others. */
  pieceWidth: number;
  pieceHeight: number;
  /** Samples of a pixel in one piece: 1 if each channel has pieces of its own. */
  samples: number;
  bits: number;
  isSigned: boolean;
  isFloat?: boolean;
  isLittleEndian: boolean;
  /** Each sample is the difference to the one on its left. */
  isPredicted: boolean;
  /** TIFF's predictor for floats: a row has all its top bytes first, then the next ones, each less the one a pixel before. */
  hasBytePlanes?: boolean;
  /** The bits of each stored byte run from the lowest to the highest. */
  isBitReversed: boolean;
  /** Uncompressed YCbCr: this many pixels share their Cb and Cr. */
  chromaCell?: Size;
}

export interface Piece extends ByteRange {
  left: number;
  top: number;
  /** The rows that it holds, which in a tile may reach below the picture. */
  rows: number;
  /** The channel of its first sample. */
  channel: number;
}

export interface YCbCrRule {
  /** The shares of red, green and blue in Y. */
  shares: readonly number[];
  /** The codes of black and of white for Y, then of zero and of the top for Cb and for Cr. */
  references: readonly number[];
}

/** What the samples mean. */
export type Meaning = { extras: ExtraRole[]; isPremultiplied?: boolean } & (
  | { model: RoleModel; isWhiteZero?: boolean }
  /** All reds, then all greens, then all blues, in 16 bits. */
  | { model: "palette"; palette: Uint16Array }
  | { model: "ycbcr"; rule: YCbCrRule }
);

export interface PieceLayout extends Size {
  /** The file format, for messages. */
  name: string;
  channels: number;
  coding: PieceCoding;
  meaning: Meaning;
  /** Plane by plane, each from the top. */
  pieces: Piece[];
  /** Where some pieces are sparse: the bits of each of their samples. */
  fill?: number;
}

/** It was never written, and has no bytes. */
export function isSparse({ length }: Piece): boolean {
  return length === 0;
}

/** The whole bytes that hold a sample of this many bits. */
export function bytesForBits(bits: number): number {
  return Math.ceil(bits / 8);
}

/** A row of chroma cells counts as one row. */
export function storedRowBytes({ pieceWidth, samples, bits, chromaCell }: PieceCoding): number {
  if (!chromaCell) return Math.ceil((pieceWidth * samples * bits) / 8);
  return Math.ceil(pieceWidth / chromaCell.width) * (chromaCell.width * chromaCell.height + 2);
}

export function storedRows({ chromaCell }: PieceCoding, rows: number): number {
  return Math.ceil(rows / (chromaCell?.height ?? 1));
}

export function storedBytes(coding: PieceCoding, rows: number): number {
  return storedRowBytes(coding) * storedRows(coding, rows);
}

/** The rows of a piece once it is unpacked. A decoder may have widened its samples. */
export interface UnpackedRows {
  bytes: Uint8Array;
  rowBytes: number;
  storedBits: number;
  /** How far up a sample lies within its stored bits. */
  shift: number;
  isLittleEndian: boolean;
}

export function plainRows(bytes: Uint8Array, coding: PieceCoding): UnpackedRows {
  const { bits: storedBits, isLittleEndian } = coding;
  return { bytes, rowBytes: storedRowBytes(coding), storedBits, shift: 0, isLittleEndian };
}
