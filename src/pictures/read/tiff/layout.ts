// Where a TIFF page's strips or tiles lie. Every one must be there, or be marked as empty.

import { damaged, truncated, WavepoolError } from "../../../core/errors.js";
import type { Size } from "../../../core/image/geometry.js";
import { checkStreamedSize, countPixels, type StreamLimits } from "../../../core/limits.js";
import { at, sum } from "../../../core/lists.js";
import { parseNoData } from "../../../core/metadata/no-data.js";
import { TAG, UNCOMPRESSED } from "../../tiff/tags.js";
import { checkChannels } from "../picture-file.js";
import {
  isSparse,
  type Meaning,
  type Piece,
  type PieceCoding,
  type PieceLayout,
  storedBytes,
} from "../pieces/layout.js";
import { checkCompression, compressionCodeOf, unpackingOf } from "./compression.js";
import { type TiffFields, unsupportedTiff } from "./fields.js";
import { meaningOf, sampleKindOf } from "./meaning.js";

export const SEPARATE_PLANES = 2;
const MAX_ENTRY_BYTES = 20;
/** Of the first piece, whose own header may say how all are coded. */
const TELLING_BYTES = 2 ** 22;
/** Uncompressed strips are cut to about this size, so that all workers share a large one. */
const PLAIN_STRIP_BYTES = 2 ** 20;
/** Tiles reach beyond the picture, so they may cover this much more than twice the limit on pixels. */
const SPARE_TILE_PIXELS = 2 ** 24;

interface Grid extends Size {
  isTiled: boolean;
  pieceWidth: number;
  pieceHeight: number;
  planes: number;
}

function gridOf(fields: TiffFields, channels: number, limits: StreamLimits): Grid {
  const [width, height] = [fields.required(TAG.width, "width"), fields.required(TAG.height, "height")];
  checkStreamedSize({ width, height, channels }, limits, fields.reader.file.length);
  const planes = fields.number(TAG.planarConfiguration) === SEPARATE_PLANES ? channels : 1;
  if (!fields.entry(TAG.tileWidth)) {
    const pieceHeight = Math.min(height, fields.number(TAG.rowsPerStrip) || height);
    return { width, height, planes, isTiled: false, pieceWidth: width, pieceHeight };
  }
  const [pieceWidth, pieceHeight] = [
    fields.required(TAG.tileWidth, "tile width"),
    fields.required(TAG.tileHeight, "tile height"),
  ];
  const covered = Math.ceil(width / pieceWidth) * pieceWidth * Math.ceil(height / pieceHeight) * pieceHeight;
  if (
    covered * Math.max(1, channels / 4) >
    2 * Math.max(limits.maxPixels, countPixels({ width, height, channels })) + SPARE_TILE_PIXELS
  )
    throw new WavepoolError(
      "too_large",
      `The TIFF's tiles of ${pieceWidth}x${pieceHeight} are far larger than its picture.`,
    );
  return { width, height, planes, isTiled: true, pieceWidth, pieceHeight };
}

function piecesOf(fields: TiffFields, { width, height, planes, isTiled, pieceWidth, pieceHeight }: Grid): Piece[] {
  const fileBytes = fields.reader.file.length;
  const hasTileFields = fields.entry(TAG.tileOffsets) !== undefined;
  const offsets = fields.numbers(hasTileFields ? TAG.tileOffsets : TAG.stripOffsets);
  const lengths = fields.numbers(hasTileFields ? TAG.tileByteCounts : TAG.stripByteCounts);
  const [across, down] = [Math.ceil(width / pieceWidth), Math.ceil(height / pieceHeight)];
  const count = across * down * planes;
  // Old writers leave out the length of a lone strip.
  if (count === 1 && !isTiled && !lengths[0] && offsets[0]) lengths[0] = Math.max(1, fileBytes - offsets[0]);
  const word = isTiled ? "tile" : "strip";
  if (Math.min(offsets.length, lengths.length) < count)
    throw damaged(`its TIFF directory places ${Math.min(offsets.length, lengths.length)} of its ${count} ${word}s`);
  const isPlain = compressionCodeOf(fields) === UNCOMPRESSED;
  return offsets.slice(0, count).map((offset, index) => {
    const length = lengths[index] ?? 0;
    if ((offset > 0 || length > 0) && (offset < 8 || length === 0)) throw damaged(`TIFF ${word} ${index} has no bytes`);
    if (!isPlain && offset + length > fileBytes) throw truncated(`inside TIFF ${word} ${index}`);
    const top = (Math.floor(index / across) % down) * pieceHeight;
    const rows = isTiled ? pieceHeight : Math.min(pieceHeight, height - top);
    const channel = Math.floor(index / (across * down));
    return { offset, length, left: (index % across) * pieceWidth, top, rows, channel };
  });
}

/** Uncompressed pieces at their exact lengths, and strips in parts of a handy size. */
function plainPieces(pieces: readonly Piece[], coding: PieceCoding, isTiled: boolean, fileBytes: number): Piece[] {
  const cellRows = coding.chromaCell?.height ?? 1;
  const maxRows = isTiled ? coding.pieceHeight : cellRows * Math.ceil(PLAIN_STRIP_BYTES / storedBytes(coding, 1));
  return pieces.flatMap((piece) => {
    if (isSparse(piece)) return piece;
    const needed = storedBytes(coding, piece.rows);
    if (piece.offset + needed > fileBytes) throw truncated("inside its TIFF pixels");
    if (piece.length < needed) throw damaged(`a TIFF strip or tile has ${piece.length} of its ${needed} bytes`);
    const parts: Piece[] = [];
    for (let row = 0; row < piece.rows; row += maxRows) {
      const rows = Math.min(maxRows, piece.rows - row);
      const offset = piece.offset + storedBytes(coding, row);
      parts.push({ ...piece, offset, length: storedBytes(coding, rows), top: piece.top + row, rows });
    }
    return parts;
  });
}

function chromaCellOf(
  fields: TiffFields,
  { samples, compression, isPredicted, pieceHeight }: PieceCoding,
  height: number,
): Size | undefined {
  const [cellWidth = 2, cellHeight = 2] = fields.numbers(TAG.yCbCrSubsampling);
  if (cellWidth === 1 && cellHeight === 1) return undefined;
  const isInBytes =
    compression.method === "libtiff"
      ? compression.gives === "bytes"
      : ["none", "deflate", "zstd"].includes(compression.method);
  const isWhole = pieceHeight % cellHeight === 0 || pieceHeight === height;
  if (
    samples !== 3 ||
    !isInBytes ||
    isPredicted ||
    !isWhole ||
    ![cellWidth, cellHeight].every((side) => [1, 2, 4].includes(side))
  )
    throw unsupportedTiff("subsampled YCbCr in separate planes, with a predictor or with more channels");
  return { width: cellWidth, height: cellHeight };
}

/** The bits of the sample that stands for an empty piece. As in GDAL, it is the nodata value or else 0. */
function fillOf(
  fields: TiffFields,
  { bits, isSigned, isFloat, compression }: PieceCoding,
  meaning: Meaning,
  isAllEmpty: boolean,
): number {
  // Tables that damage has set to zero look the same, but then the pixels are still somewhere in the file.
  const describingBytes = sum(fields.entries.map(({ length }) => length + MAX_ENTRY_BYTES));
  if (isAllEmpty && fields.reader.file.length > describingBytes + MAX_ENTRY_BYTES * 4)
    throw damaged("none of its TIFF strips or tiles has any bytes");
  if (meaning.model === "ycbcr") throw unsupportedTiff("YCbCr tiles that were never written (a sparse file)");
  const noData = parseNoData(fields.text(TAG.noData)) ?? 0;
  if (isFloat) return at(new Uint32Array(Float32Array.of(noData).buffer), 0);
  const min = isSigned ? -(2 ** (bits - 1)) : 0;
  const sample = Math.max(min, Math.min(min + 2 ** bits - 1, Math.round(noData) || 0));
  return compression.method === "libtiff" && compression.isWhiteZero ? 1 - sample : (sample + 2 ** bits) % 2 ** bits;
}

export function layoutOf(fields: TiffFields, limits: StreamLimits): PieceLayout {
  const { reader } = fields;
  const { isLittleEndian } = reader;
  const { bits, isSigned, isFloat } = sampleKindOf(fields);
  checkCompression(fields);
  if ((fields.number(TAG.volumeDepth) ?? 1) > 1)
    throw unsupportedTiff("a volume in one directory", "Save it as pages.");
  const channels = fields.number(TAG.samplesPerPixel) || 1;
  checkChannels(channels);
  const grid = gridOf(fields, channels, limits);
  const { width, height, pieceWidth, pieceHeight } = grid;
  const pieces = piecesOf(fields, grid);
  const { offset = 0, length = 0 } = pieces.find((piece) => !isSparse(piece)) ?? {};
  const samples = { samples: channels / grid.planes, bits, isLittleEndian };
  const unpacking = unpackingOf(fields, samples, reader.bytesAt(offset, Math.min(length, TELLING_BYTES)));
  const coding: PieceCoding = { pieceWidth, pieceHeight, isSigned, isFloat, ...samples, ...unpacking };
  const { compression } = coding;
  const meaning = meaningOf(fields, channels, "isYCbCr" in compression && compression.isYCbCr === true);
  if (meaning.model === "ycbcr") coding.chromaCell = chromaCellOf(fields, coding, height);
  const placed = compression.method === "none" ? plainPieces(pieces, coding, grid.isTiled, reader.file.length) : pieces;
  const fill = pieces.some(isSparse) ? fillOf(fields, coding, meaning, length === 0) : undefined;
  return { name: "TIFF", width, height, channels, coding, meaning, pieces: placed, fill };
}
