// Windows and OS/2 bitmaps: palettes, bit fields, run lengths and embedded profiles.

import { copyOf, hasText } from "../../core/bytes/bytes.js";
import { viewOf } from "../../core/bytes/views.js";
import { damaged, truncated, WavepoolError } from "../../core/errors.js";
import type { Size } from "../../core/image/geometry.js";
import type { Metadata } from "../../core/image/image.js";
import { type PictureMode, rowBytesOf, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import { samplesOf } from "../../core/image/samples.js";
import { checkMetadataBytes } from "../../core/limits.js";
import { range } from "../../core/lists.js";
import { perInchOf } from "../../core/metadata/metadata-chunks.js";
import { ONE_BIT, sourceSamplesChunk } from "../../core/metadata/source-samples.js";
import { type Extras, trailerOf } from "./extras.js";

const FILE_HEADER_BYTES = 14;
const COMPRESSION = { none: 0, runs8: 1, runs4: 2, fields: 3, fieldsWithAlpha: 6 } as const;
const DEFAULT_MASKS: Record<number, number[]> = {
  16: [0x7c00, 0x3e0, 0x1f],
  24: [0xff0000, 0xff00, 0xff],
  32: [0xff0000, 0xff00, 0xff, 0xff000000],
};

export interface BmpHeader extends Size {
  mode: PictureMode;
  isTopDown: boolean;
  bitsPerPixel: number;
  hasRuns: boolean;
  dataOffset: number;
  /** Red, green, blue and perhaps alpha; none for a picture with a palette. */
  masks: number[];
  /** Red, green and blue of each entry. */
  palette: number[][];
  metadata: Metadata;
  extras: Extras;
}

function pitchOf({ width, bitsPerPixel }: Pick<BmpHeader, "width" | "bitsPerPixel">): number {
  return 4 * Math.ceil((width * bitsPerPixel) / 32);
}

function lowestBit(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}

export function readBmpHeader(bytes: Uint8Array): BmpHeader {
  const view = viewOf(bytes);
  const headerBytes = bytes[FILE_HEADER_BYTES] ?? 0;
  const headerEnd = FILE_HEADER_BYTES + headerBytes;
  if (bytes.length < headerEnd) throw truncated("inside its BMP header");
  const isOld = headerBytes === 12;
  const word = (offset: number, end: number = headerEnd): number =>
    offset + 4 <= end ? view.getUint32(offset, true) : 0;
  const width = isOld ? view.getUint16(18, true) : view.getInt32(18, true);
  const signedHeight = isOld ? view.getUint16(20, true) : view.getInt32(22, true);
  const bitsPerPixel = view.getUint16(isOld ? 24 : 28, true);
  const compression = word(30);
  const dataOffset = word(10);
  if (width <= 0 || signedHeight === 0) throw damaged(`its BMP header gives a size of ${width}x${signedHeight}`);
  const hasRuns =
    (compression === COMPRESSION.runs8 && bitsPerPixel === 8) ||
    (compression === COMPRESSION.runs4 && bitsPerPixel === 4);
  const hasFields =
    (compression === COMPRESSION.fields || compression === COMPRESSION.fieldsWithAlpha) &&
    (bitsPerPixel === 16 || bitsPerPixel === 32);
  if (![1, 2, 4, 8, 16, 24, 32].includes(bitsPerPixel) || !(hasRuns || hasFields || compression === COMPRESSION.none)) {
    throw new WavepoolError(
      "unsupported",
      `This BMP has ${bitsPerPixel} bits a pixel and compression ${compression}. Save it as an ordinary BMP or as PNG.`,
    );
  }
  const height = Math.abs(signedHeight);
  if (dataOffset < headerEnd) throw damaged("its BMP pixels start inside its header");
  const pixelBytes = hasRuns
    ? 2
    : pitchOf({ width, bitsPerPixel }) * (height - 1) + Math.ceil((width * bitsPerPixel) / 8);
  if (dataOffset + pixelBytes > bytes.length) throw truncated("inside its BMP pixels");

  const maskCount = headerBytes >= 56 || compression === COMPRESSION.fieldsWithAlpha ? 4 : 3;
  const masks = hasFields
    ? range(0, maskCount).map((index) => word(54 + 4 * index, dataOffset))
    : [...(DEFAULT_MASKS[bitsPerPixel] ?? [])];
  if (masks[3] === 0) masks.pop();
  const spans = masks.map((mask) => mask >>> lowestBit(mask));
  if (spans.some((span) => (span & (span + 1)) !== 0 || span > 0xffff))
    throw damaged("a BMP colour mask has gaps or is over 16 bits wide");
  const entryBytes = isOld ? 3 : 4;
  const entries =
    bitsPerPixel > 8
      ? 0
      : Math.min(word(46) || 256, 2 ** bitsPerPixel, Math.floor((dataOffset - headerEnd) / entryBytes));
  const palette = range(0, entries).map((index) =>
    [2, 1, 0].map((channel) => view.getUint8(headerEnd + index * entryBytes + channel)),
  );

  const metadata: Metadata = {};
  if (word(38) > 0 && word(42) > 0) metadata.density = { x: perInchOf(word(38)), y: perInchOf(word(42)) };
  if (headerBytes === 124 && hasText(bytes, "DEBM", 70) && word(130) > 0) {
    const start = FILE_HEADER_BYTES + word(126);
    if (start + word(130) > bytes.length) throw truncated("inside its colour profile");
    checkMetadataBytes(word(130));
    metadata.icc = copyOf(bytes.subarray(start, start + word(130)));
  }
  const isGray =
    bitsPerPixel <= 8 && !metadata.icc && palette.every(([red, green, blue]) => red === green && green === blue);
  const isWide = spans.some((span) => span > 255);
  const mode = isGray ? "gray8" : masks.length === 4 ? (isWide ? "rgba64" : "rgba") : isWide ? "rgb48" : "rgb";
  const pixelsEnd = dataOffset + (hasRuns ? word(34) || bytes.length : pitchOf({ width, bitsPerPixel }) * height);
  const profileEnd = metadata.icc ? FILE_HEADER_BYTES + word(126) + word(130) : 0;
  const isCalibrated = word(70) === 0 && range(0, 12).some((index) => word(74 + 4 * index) !== 0);
  const leftOut = [
    ...(isCalibrated || (headerBytes === 124 && hasText(bytes, "KNIL", 70)) ? ["its own colour space"] : []),
    ...trailerOf(bytes, Math.max(pixelsEnd, profileEnd)),
  ];
  const extras = { leftOut, chunks: bitsPerPixel === 1 && isGray ? [sourceSamplesChunk(ONE_BIT)] : [] };
  const isTopDown = signedHeight < 0;
  return { extras, width, height, mode, isTopDown, bitsPerPixel, hasRuns, dataOffset, masks, palette, metadata };
}

/** Calls `paint` for each pixel that the runs cover. `y` counts rows in the file's order. */
function readRuns(
  bytes: Uint8Array,
  { width, height, bitsPerPixel, dataOffset }: BmpHeader,
  paint: (x: number, y: number, index: number) => void,
): void {
  let offset = dataOffset;
  const next = (): number => {
    const byte = bytes[offset++];
    if (byte === undefined) throw truncated("inside its BMP pixels");
    return byte;
  };
  for (let [x, y] = [0, 0]; y < height && !(y === height - 1 && x >= width); ) {
    const [count, value] = [next(), next()];
    if (count === 0 && value === 1) return;
    if (count === 0 && value <= 2) {
      [x, y] = value === 0 ? [0, y + 1] : [x + next(), y + next()];
      continue;
    }
    const start = offset;
    for (let pixel = 0, byte = value; pixel < (count || value); pixel++, x++) {
      if (count === 0 && (bitsPerPixel === 8 || pixel % 2 === 0)) byte = next();
      if (x < width) paint(x, y, bitsPerPixel === 8 ? byte : (byte >> (pixel % 2 ? 0 : 4)) & 15);
    }
    offset += (offset - start) % 2;
  }
}

/** Many writers leave the fourth byte of a pixel at 0 and mean nothing by it. */
function usesAlpha(view: DataView, header: BmpHeader): boolean {
  if (header.bitsPerPixel !== 32) return true;
  for (let pixel = 0; pixel < header.width * header.height; pixel++) {
    if (view.getUint32(header.dataOffset + 4 * pixel, true) & (header.masks[3] ?? 0)) return true;
  }
  return false;
}

/** Fills `output` and returns the mode, which has no alpha if the file's is unused. */
export function readBmpPixels(bytes: Uint8Array, header: BmpHeader, output: Uint8Array): PictureMode {
  const { width, height, bitsPerPixel, masks, palette } = header;
  const view = viewOf(bytes);
  const mode =
    masks.length === 4 && !usesAlpha(view, header) ? (header.mode === "rgba" ? "rgb" : "rgb48") : header.mode;
  const { channels } = traitsOf({ mode });
  const target = samplesOf({ mode }, output);
  const rowBytes = rowBytesOf({ mode }, width);
  const rowOf = (y: number): number => (header.isTopDown ? y : height - 1 - y) * rowBytes;
  const paint = (x: number, y: number, index: number): void => {
    const colour = palette[index];
    if (!colour) throw damaged(`a BMP pixel names colour ${index} of a palette of ${palette.length}`);
    for (let channel = 0; channel < channels; channel++) target.set(rowOf(y), x, channel, colour[channel] ?? 0);
  };
  if (header.hasRuns) {
    // Pixels that the runs skip have the first colour.
    for (let x = 0; x < width; x++) paint(x, 0, 0);
    for (let y = 1; y < height; y++) output.copyWithin(rowOf(y), rowOf(0), rowOf(0) + rowBytes);
    readRuns(bytes, header, paint);
    return mode;
  }
  const shifts = masks.map(lowestBit);
  const scales = masks.map((mask) => (256 ** sampleBytesOf({ mode }) - 1) / (mask >>> lowestBit(mask) || 1));
  for (let y = 0; y < height; y++) {
    const row = header.dataOffset + y * pitchOf(header);
    for (let x = 0; x < width; x++) {
      const offset = row + ((x * bitsPerPixel) >>> 3);
      if (bitsPerPixel <= 8) {
        paint(
          x,
          y,
          (view.getUint8(offset) >> (8 - bitsPerPixel - ((x * bitsPerPixel) & 7))) & ((1 << bitsPerPixel) - 1),
        );
        continue;
      }
      const pixel =
        bitsPerPixel === 32
          ? view.getUint32(offset, true)
          : view.getUint16(offset, true) | (bitsPerPixel === 24 ? view.getUint8(offset + 2) << 16 : 0);
      for (let channel = 0; channel < channels; channel++) {
        target.set(
          rowOf(y),
          x,
          channel,
          Math.round(((pixel & (masks[channel] ?? 0)) >>> (shifts[channel] ?? 0)) * (scales[channel] ?? 0)),
        );
      }
    }
  }
  return mode;
}
