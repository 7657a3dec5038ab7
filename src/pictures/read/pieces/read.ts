// Reads a picture piece by piece in the pool. Every piece must give all its samples, or the file is refused.

import { bytesInMemory, type Content } from "../../../core/bytes/content.js";
import { WavepoolError } from "../../../core/errors.js";
import { type ChannelRole, COLOUR_ROLES } from "../../../core/image/channel-roles.js";
import { type Box, clipBox, sizeOf, unionOf, wholeBox } from "../../../core/image/geometry.js";
import type { Image, Pixels } from "../../../core/image/image.js";
import { rowsOfPart } from "../../../core/image/large-picture.js";
import { findMode, type PixelFormat, rawBytesOf, rowBytesOf } from "../../../core/image/modes.js";
import { turnBox, uprightPlacing } from "../../../core/image/orientation.js";
import type { Raster } from "../../../core/image/raster.js";
import { integerSampleType } from "../../../core/image/sample-types.js";
import { at, range, sum } from "../../../core/lists.js";
import { loss, type Note, remark } from "../../../core/notes.js";
import type { Call } from "../../../core/work/call.js";
import { mapLimited } from "../../../core/work/concurrency.js";
import { nextTurn } from "../../../core/work/event-loop.js";
import type { Allocate } from "../../../core/work/plan.js";
import { stagePieces } from "../../../core/work/staging.js";
import { decodingBytes } from "../jpeg2000/codestream.js";
import type { FileMetadata } from "../metadata.js";
import type { PictureFile } from "../picture-file.js";
import { coloursOf, interpret, needsInterpreting } from "./interpret.js";
import {
  bytesForBits,
  isSparse,
  type Meaning,
  type Piece,
  type PieceCoding,
  type PieceLayout,
  storedBytes,
} from "./layout.js";
import { unpackWithLibtiff } from "./libtiff.js";
import type { Canvas } from "./place.js";
import type { PlacePieces } from "./unpack.js";

/** Pieces go to a worker in batches of about this many bytes. */
const BATCH_BYTES = 2 ** 21;
const MAX_PIECES_IN_BATCH = 1024;
/** OpenJPEG takes about this many times as long for a sample as the other decoders. */
const JPEG2000_SAMPLE_COST = 32;
/** The Zstandard and LERC decoders never give memory back, so a worker keeps what its largest piece took. */
const LARGEST_KEPT_PIECE_BYTES = 2 ** 28;
const LARGEST_DECODER_BYTES = 2 ** 31;

function plainFormat(channels: number, sampleBytes: number, { isSigned, isFloat }: PieceCoding): PixelFormat {
  return {
    mode: "generic",
    sampleType: isFloat ? "f32" : integerSampleType(sampleBytes, isSigned),
    channels,
    layers: 1,
  };
}

/** The mode that holds these channels, with their roles where the mode does not say them. */
function formatOfMeaning({ meaning, coding }: PieceLayout): PixelFormat & { channelRoles?: ChannelRole[] } {
  const { model, sampleBytes } = coloursOf(meaning, coding.bits);
  const channelRoles = [...COLOUR_ROLES[model], ...meaning.extras];
  const mode =
    coding.isSigned || sampleBytes === 4 || meaning.extras.length > 1
      ? undefined
      : findMode(model, meaning.extras.length > 0, sampleBytes);
  if (!mode) return { ...plainFormat(channelRoles.length, sampleBytes, coding), channelRoles };
  return meaning.extras[0] === "data" ? { mode, channelRoles } : { mode };
}

function notesOn({ name, meaning, coding: { bits, isSigned } }: PieceLayout): Note[] {
  const notes: Note[] = [];
  if (bits > 8 && bits < 16 && !isSigned && meaning.model !== "palette")
    notes.push(remark(`Samples of ${bits} bits were scaled to 16 bits, which can be undone exactly.`));
  if (meaning.isPremultiplied)
    notes.push(loss("colours", `The ${name} file's premultiplied colours were divided by their alpha.`));
  if (meaning.extras.includes("data"))
    notes.push(remark("A channel beyond the colours is not marked as alpha. It is kept, and previews do not show it."));
  return notes;
}

/** White becomes the largest sample, and Lab's signed a and b become centred ones. */
function flipsOf(meaning: Meaning, channels: number, sampleBytes: number): number[] {
  const values = 256 ** sampleBytes;
  return range(0, channels).map((channel) => {
    if (meaning.model === "gray" && meaning.isWhiteZero && channel === 0) return values - 1;
    return meaning.model === "lab" && (channel === 1 || channel === 2) ? values / 2 : 0;
  });
}

/** A batch holds pieces of equal height, and either all or none are sparse. */
function batchesOf(pieces: readonly Piece[], coding: PieceCoding): Piece[][] {
  const batches: Piece[][] = [];
  let bytes = 0;
  for (const piece of pieces) {
    const open = batches.at(-1);
    const isAlike = open?.[0]?.rows === piece.rows && isSparse(open[0]) === isSparse(piece);
    if (open && isAlike && bytes < BATCH_BYTES && open.length < MAX_PIECES_IN_BATCH) {
      open.push(piece);
    } else {
      batches.push([piece]);
      bytes = 0;
    }
    bytes += piece.length + storedBytes(coding, piece.rows) * (coding.bits < 8 ? 8 : 1);
  }
  return batches;
}

/** Memory that a batch takes while it is being read. */
function workingBytes({ name, coding }: PieceLayout, batch: readonly Piece[]): number {
  const { compression, pieceWidth, pieceHeight, samples, bits } = coding;
  const stored = sum(batch.map(({ length }) => length));
  const pieceBytes = pieceWidth * pieceHeight * samples * bytesForBits(bits);
  const tooLarge = (limit: number): WavepoolError =>
    new WavepoolError(
      "too_large",
      `The ${name} file has ${pieceWidth}x${pieceHeight} pixels in one piece, and its decoder ends at ${limit / 2 ** 20} MiB. Convert it to a tiled TIFF first.`,
    );
  if (compression.method === "libtiff") return 2 * stored + 3 * pieceBytes * batch.length;
  if (compression.method === "jpeg2000") {
    const bytes = decodingBytes(coding, stored);
    if (bytes > LARGEST_DECODER_BYTES) throw tooLarge(LARGEST_DECODER_BYTES);
    return stored + bytes + pieceBytes;
  }
  const isKept = compression.method === "zstd" || compression.method === "lerc";
  if (isKept && Math.max(pieceBytes, stored) > LARGEST_KEPT_PIECE_BYTES) throw tooLarge(LARGEST_KEPT_PIECE_BYTES);
  return stored + (compression.method === "none" ? 0 : 2 * pieceBytes + stored);
}

/** The pieces' stored bytes, in memory that tasks can reach. */
async function fetchPieces(
  file: Content,
  pieces: Piece[],
  call: Call,
  borrow: Allocate,
): Promise<Pick<PlacePieces, "bytes" | "pieces">> {
  const whole = bytesInMemory(file);
  if (whole && call.executor.canReach(whole)) return { bytes: whole, pieces };
  const ranges = pieces.map(({ offset, length }, number) => ({ number, offset, length }));
  const [{ bytes, table }, feed = []] = await stagePieces(call, file, ranges, borrow);
  for (const fedKibibytes of feed) if (fedKibibytes > BATCH_BYTES / 512) await nextTurn();
  return { bytes, pieces: pieces.map((piece, number) => ({ ...piece, offset: at(table, 3 * number + 1) })) };
}

export function openPieces(
  file: Content,
  layout: PieceLayout,
  about: Pick<PictureFile, "pages" | "notes">,
  { orientation, ...attachments }: FileMetadata,
): PictureFile {
  const { name, width, height, channels, coding, meaning } = layout;
  const { compression, bits } = coding;
  const sampleCost = compression.method === "jpeg2000" ? JPEG2000_SAMPLE_COST : 1;
  const format = formatOfMeaning(layout);
  const storedSampleBytes = bytesForBits(bits);
  const { model, sampleBytes } = coloursOf(meaning, bits);
  const { upright } = uprightPlacing(layout, channels, orientation);
  const placedFormat = plainFormat(channels, storedSampleBytes, coding);
  const batchBytes = batchesOf(layout.pieces, coding)
    .map((batch) => workingBytes(layout, batch))
    .sort((a, b) => b - a);
  const boxOfPiece = ({ left, top, rows }: Piece): Box =>
    clipBox({ left, top, right: left + coding.pieceWidth, bottom: top + rows }, layout);
  const tallest = layout.pieces.reduce((max, { rows }) => Math.max(max, rows), 0);
  const piece = sizeOf(turnBox(boxOfPiece({ ...at(layout.pieces, 0), rows: tallest }), layout, orientation, true));

  async function inputOf(
    batch: Piece[],
    call: Call,
    borrow: Allocate,
  ): Promise<Pick<PlacePieces, "bytes" | "pieces" | "rowFormat" | "fill">> {
    if (isSparse(at(batch, 0))) return { bytes: new Uint8Array(0), pieces: batch, fill: layout.fill };
    const stored = await fetchPieces(file, batch, call, borrow);
    return compression.method === "libtiff"
      ? unpackWithLibtiff(stored.bytes, layout, compression, stored.pieces, borrow)
      : stored;
  }

  /** The pieces make up `cover` of the stored picture. */
  async function place(pieces: readonly Piece[], cover: Box, call: Call): Promise<Pixels> {
    const { upright: size, origin, stepRight, stepDown } = uprightPlacing(sizeOf(cover), channels, orientation);
    const canvas: Canvas = {
      width: cover.right,
      height: cover.bottom,
      channels,
      origin: origin - cover.left * stepRight - cover.top * stepDown,
      stepRight,
      stepDown,
      data: call.allocate(rawBytesOf(placedFormat, size.width, size.height)),
      isStretched: meaning.model !== "palette",
      flips: flipsOf(meaning, channels, storedSampleBytes),
    };
    const batches = batchesOf(pieces, coding);
    // One batch more than there are threads is being made ready.
    await mapLimited(batches.keys(), call.executor.concurrency + 1, (index) =>
      call.subcall(async ({ allocate: borrow }) => {
        const batch = at(batches, index);
        const input = await inputOf(batch, call, borrow);
        const order: PlacePieces = { kind: "pictures.placePieces", name, coding, canvas, ...input };
        await call.run(order, {
          cost: batch.length * coding.pieceWidth * coding.pieceHeight * coding.samples * sampleCost,
          isOneTask: true,
        });
      }),
    );
    const pixels = { ...size, ...placedFormat, data: canvas.data };
    if (!needsInterpreting(meaning)) return pixels;
    return { ...pixels, data: await interpret(pixels, { ...size, ...format }, meaning, bits, call) };
  }

  async function readBox(box: Box, call: Call): Promise<Raster> {
    const stored = turnBox(box, layout, orientation, false);
    const pieces = layout.pieces.filter(
      ({ left, top, rows }) =>
        top < stored.bottom && top + rows > stored.top && left < stored.right && left + coding.pieceWidth > stored.left,
    );
    const cover = pieces.map(boxOfPiece).reduce(unionOf);
    const pixels = await place(pieces, cover, call);
    const rows = { data: await call.reachable(pixels.data), offset: 0, pitch: rowBytesOf(format, pixels.width) };
    return rowsOfPart(rows, turnBox(cover, layout, orientation, true), box, format);
  }

  return {
    ...upright,
    pages: about.pages,
    channels: COLOUR_ROLES[model].length + meaning.extras.length,
    sampleBytes,
    notes: [...about.notes, ...notesOn(layout)],
    workingBytes: (tasks) =>
      (needsInterpreting(meaning) ? rawBytesOf(placedFormat, width, height) : 0) + sum(batchBytes.slice(0, tasks)),
    async read(call): Promise<Image> {
      // Coding follows, and takes about as long again.
      call.expect(2 * width * height * channels);
      const { data } = await place(layout.pieces, wholeBox(layout), call);
      return { ...upright, ...format, ...attachments, data };
    },
    piece,
    openLarge: async () => ({ ...upright, ...format, ...attachments, piece, read: readBox }),
  };
}
