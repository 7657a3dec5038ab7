// A worker's part in reading pieces. Each decoder is loaded on its first use, and none may come up short unnoticed.

import { inflateSync } from "node:zlib";
import { reverseBits } from "../../../core/bytes/bytes.js";
import { bytesOf } from "../../../core/bytes/views.js";
import { damaged, messageOf, WavepoolError } from "../../../core/errors.js";
import { type Piece, type PieceCoding, plainRows, storedBytes, type UnpackedRows } from "./layout.js";
import { type Canvas, Placer } from "./place.js";

export interface PlacePieces {
  kind: "pictures.placePieces";
  name: string;
  coding: PieceCoding;
  /** The pieces' ranges lie in these bytes. */
  bytes: Uint8Array;
  pieces: Piece[];
  /** Given where the pieces have been unpacked already. */
  rowFormat?: Omit<UnpackedRows, "bytes">;
  /** Given where the pieces are sparse: the bits of each of their samples. */
  fill?: number;
  canvas: Canvas;
}

type Unpack = (stored: Uint8Array, piece: Piece) => UnpackedRows;
type Inflate = (stored: Uint8Array, maxBytes: number) => Uint8Array;

/** Some writers fill a last strip up with rows that are not needed. */
const SPARE_BYTES = 2 ** 20;

async function inflaterOf(method: "none" | "deflate" | "zstd"): Promise<Inflate> {
  if (method === "none") return (stored) => stored;
  if (method === "deflate")
    return (stored, maxBytes) => inflateSync(stored, { maxOutputLength: maxBytes, chunkSize: 2 ** 18 });
  const decoder = new (await import("zstddec")).ZSTDDecoder();
  await decoder.init();
  // After an error it gives no bytes at all.
  return (stored, maxBytes) => decoder.decode(stored, maxBytes);
}

async function lercDecoder(coding: PieceCoding): Promise<(blob: Uint8Array, piece: Piece) => Uint8Array> {
  const lerc = await import("lerc");
  await lerc.load();
  const { pieceWidth, pieceHeight, samples, bits } = coding;
  return (blob, { rows }) => {
    const { width, height, bandCount, depthCount, dataType, validPixelCount } = lerc.getBlobInfo(blob);
    // Its types 0 and 1 are bytes, and 2 and 3 are 16-bit integers.
    const isExpected = width === pieceWidth && height >= rows && height <= pieceHeight && bandCount === 1;
    // libtiff keeps an alpha of only 0 and 255 as the mask.
    const isAlphaMask = bits === 8 && depthCount === samples - 1;
    if (!isExpected || 8 << (dataType >> 1) !== bits || (depthCount !== samples && !isAlphaMask))
      throw new Error("its LERC header describes other pixels");
    if (!isAlphaMask && validPixelCount < width * height)
      throw new WavepoolError("unsupported", "The TIFF's LERC data leaves some pixels without a value.");
    const { pixels, mask } = lerc.decode(blob, { returnInterleaved: true });
    const values = bytesOf(pixels[0] ?? new Uint8Array(0));
    if (!isAlphaMask) return values;
    const withAlpha = new Uint8Array(width * height * samples);
    for (let pixel = 0; validPixelCount > 0 && pixel < width * height; pixel++) {
      if (mask?.[pixel] === 0) continue;
      for (let sample = 0; sample < samples; sample++)
        withAlpha[pixel * samples + sample] = sample < depthCount ? (values[pixel * depthCount + sample] ?? 0) : 255;
    }
    return withAlpha;
  };
}

async function unpackerOf({ coding, canvas, rowFormat }: PlacePieces): Promise<Unpack> {
  const { compression } = coding;
  if (compression.method === "libtiff") return (bytes) => ({ ...plainRows(bytes, coding), ...rowFormat });
  if (compression.method === "jpeg2000") {
    const decode = await (await import("../jpeg2000/decoder.js")).startDecoder(coding, compression);
    return (stored, { left, top, rows }) =>
      decode(stored, {
        width: Math.min(coding.pieceWidth, canvas.width - left),
        height: Math.min(rows, canvas.height - top),
      });
  }
  const inflate = await inflaterOf(compression.method === "lerc" ? compression.wrapping : compression.method);
  const decodeLerc = compression.method === "lerc" ? await lercDecoder(coding) : undefined;
  const maxBytes = storedBytes(coding, coding.pieceHeight) * (decodeLerc ? 2 : 1) + SPARE_BYTES;
  return (stored, piece) => {
    const inflated = inflate(coding.isBitReversed ? reverseBits(stored) : stored, maxBytes);
    const bytes = decodeLerc?.(inflated, piece) ?? inflated;
    const needed = storedBytes(coding, Math.min(piece.rows, canvas.height - piece.top));
    if (bytes.length < needed) throw new Error(`it gives ${bytes.length} of its ${needed} bytes`);
    return plainRows(bytes, coding);
  };
}

function fillPieces({ coding, pieces, canvas }: PlacePieces, fill: number): void {
  const Samples = coding.bits > 16 ? Uint32Array : coding.bits > 8 ? Uint16Array : Uint8Array;
  const bytes = bytesOf(new Samples(coding.pieceWidth * coding.samples).fill(fill));
  const sameRow = { bytes, rowBytes: 0, storedBits: 8 * Samples.BYTES_PER_ELEMENT, shift: 0, isLittleEndian: true };
  const placer = new Placer({ ...coding, isPredicted: false, hasBytePlanes: false }, canvas);
  for (const piece of pieces) placer.place(piece, sameRow);
}

export async function placePieces(operation: PlacePieces): Promise<void> {
  const { name, coding, bytes, pieces, canvas, fill } = operation;
  if (fill !== undefined) return fillPieces(operation, fill);
  const unpack = await unpackerOf(operation);
  const placer = new Placer(coding, canvas);
  for (const piece of pieces) {
    let rows: UnpackedRows;
    try {
      rows = unpack(bytes.subarray(piece.offset, piece.offset + piece.length), piece);
    } catch (error) {
      if (error instanceof WavepoolError) throw error;
      throw damaged(
        `the ${name} data for the pixels from ${piece.left},${piece.top} does not decode (${messageOf(error)})`,
      );
    }
    placer.place(piece, rows);
  }
}
