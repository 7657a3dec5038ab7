// LZW, PackBits, fax, JPEG and WebP pieces go through sharp's libtiff, inside a small TIFF made for the purpose.
// That file has no field that could cause a warning, so any warning is about the pixels and counts as damage.

import { totalLength } from "../../../core/bytes/bytes.js";
import { concatInSlices } from "../../../core/bytes/copy.js";
import { damaged, messageOf, WavepoolError } from "../../../core/errors.js";
import { at, range, sum } from "../../../core/lists.js";
import type { Allocate } from "../../../core/work/plan.js";
import { frameOf, hasEndMarker } from "../../../jpeg/segments.js";
import { sharpOf } from "../../sharp.js";
import { EXTRA_SAMPLE, PHOTOMETRIC, TAG } from "../../tiff/tags.js";
import { longField, shortField, writeStripsHeader } from "../../tiff/write-directory.js";
import { type LibtiffCompression, type Piece, type PieceLayout, storedRowBytes, storedRows } from "./layout.js";
import type { PlacePieces } from "./unpack.js";

/** For each number of samples, a label and a colour space under which they pass through sharp unchanged. */
const NEUTRAL_LABELS: Record<number, readonly [photometric: number, space: string]> = {
  1: [PHOTOMETRIC.gray, "b-w"],
  // In 8 bits sharp would drop the second sample.
  2: [PHOTOMETRIC.gray, "grey16"],
  3: [PHOTOMETRIC.rgb, "srgb"],
  4: [PHOTOMETRIC.rgb, "srgb"],
};

const MAX_FILLING_ROWS = 512;
const MAX_LZW_PADDING = 2 ** 16;
const LZW_END = 257;

/** The rows that a JPEG piece holds. Some writers fill the last strip up. */
function rowsOfJpeg(jpeg: Uint8Array, piece: Piece): number {
  const frame = frameOf(jpeg);
  // Without this check, a tail of zeros would decode as if it were data.
  if (!frame || !hasEndMarker(jpeg))
    throw damaged(`the TIFF's JPEG data for the pixels from ${piece.left},${piece.top} has lost its start or its end`);
  return frame.height > piece.rows && frame.height <= piece.rows + MAX_FILLING_ROWS ? frame.height : piece.rows;
}

/** Zeros are valid LZW codes. Those that pad a piece follow its closing code, 257; those that replace its end do not. */
function hasLostLzwEnd(piece: Uint8Array): boolean {
  const last =
    piece.subarray(-MAX_LZW_PADDING).findLastIndex((byte) => byte !== 0) + Math.max(0, piece.length - MAX_LZW_PADDING);
  // Some writers leave the closing code out, and their last code may be a zero.
  if (piece.length - last <= 3) return false;
  const tail = ((piece[last - 1] ?? 0) << 8) | (piece[last] ?? 0);
  return tail === 0 || (tail / (tail & -tail)) % 512 !== LZW_END;
}

/** All the pieces must have the same number of rows. */
export async function unpackWithLibtiff(
  file: Uint8Array,
  { coding }: PieceLayout,
  { gives, fields, isYCbCr, isWhiteZero, isJpeg, lzw }: LibtiffCompression,
  pieces: readonly Piece[],
  borrow: Allocate,
): Promise<Pick<PlacePieces, "bytes" | "pieces" | "rowFormat">> {
  const strips = pieces.map(({ offset, length }) => file.subarray(offset, offset + length));
  const heights = pieces.map((piece, index) =>
    isJpeg ? rowsOfJpeg(at(strips, index), piece) : storedRows(coding, piece.rows),
  );
  const spoilt = pieces.find((_, index) => lzw === "usual" && hasLostLzwEnd(at(strips, index)));
  if (spoilt) throw damaged(`the TIFF's LZW data for the pixels from ${spoilt.left},${spoilt.top} has lost its end`);
  const [width, samples, bits] =
    gives === "bytes" ? [storedRowBytes(coding), 1, 8] : [coding.pieceWidth, coding.samples, coding.bits];
  const [photometric, space] = NEUTRAL_LABELS[samples] ?? [PHOTOMETRIC.gray, "b-w"];
  const rows = at(heights, 0);
  const header = writeStripsHeader(
    [
      longField(TAG.width, [width]),
      longField(TAG.height, [rows * pieces.length]),
      longField(TAG.rowsPerStrip, [rows]),
      shortField(TAG.bitsPerSample, ...range(0, samples).map(() => bits)),
      shortField(TAG.samplesPerPixel, samples),
      shortField(TAG.photometric, isYCbCr ? PHOTOMETRIC.yCbCr : isWhiteZero ? PHOTOMETRIC.whiteIsZero : photometric),
      ...(samples % 2 === 0 ? [shortField(TAG.extraSamples, EXTRA_SAMPLE.alpha)] : []),
      ...fields,
    ],
    strips.map(({ length }) => length),
  );
  const tiff = await concatInSlices([header, ...strips], borrow(header.length + totalLength(strips)));
  const storedBits = samples === 2 ? 16 : 8;
  const rowBytes = (width * samples * storedBits) / 8;
  const refuse = (reason: string): WavepoolError =>
    /not configured|not implemented/i.test(reason)
      ? new WavepoolError("unsupported", `The TIFF has a compression that cannot be read (${reason}).`)
      : damaged(`the TIFF data in the ${sum(heights)} rows from row ${at(pieces, 0).top} does not decode (${reason})`);
  const unpacked = await sharpOf(tiff, { failOn: lzw === "old" ? "error" : "warning", unlimited: true })
    .toColourspace(space)
    .raw({ depth: storedBits === 16 ? "ushort" : "uchar" })
    .toBuffer()
    .catch((cause: unknown) => Promise.reject(refuse(messageOf(cause).split("\n")[0] ?? "")));
  if (unpacked.length !== rowBytes * rows * pieces.length) throw refuse("it gives another number of samples");
  return {
    bytes: await concatInSlices([unpacked], borrow(unpacked.length)),
    pieces: pieces.map((piece, index) => ({ ...piece, offset: index * rows * rowBytes, length: rows * rowBytes })),
    rowFormat: gives === "bytes" ? undefined : { rowBytes, storedBits, shift: storedBits - bits, isLittleEndian: true },
  };
}
