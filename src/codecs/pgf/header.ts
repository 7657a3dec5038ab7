// "PGF", flags, u32 size of all up to the level table (u16 before version 6), then
//   u32 width, u32 height, u8 steps, u8 quality, u8 bits per pixel, u8 channels, u8 mode, u8 used bits, u16 writer
//   palette (indexed only), user data, and a u32 byte length for each level, coarsest first.

import { need, type Reading } from "../../core/bytes/byte-source.js";
import { copyOf, hasText, latin1Bytes } from "../../core/bytes/bytes.js";
import { viewOf } from "../../core/bytes/views.js";
import { damaged, WavepoolError } from "../../core/errors.js";
import type { Size } from "../../core/image/geometry.js";
import { traitsOf } from "../../core/image/modes.js";
import { checkMetadataBytes } from "../../core/limits.js";
import { range } from "../../core/lists.js";
import { CHUNK_OVERHEAD, isPng, PNG_SIGNATURE } from "../../core/metadata/png-chunks.js";
import { defaultUsedBits, MODE_RULES, type StoredMode } from "./modes.js";

export const SIGNATURE = "PGF";
export const MAX_STEPS = 30;
export const MAX_QUALITY = 31;

export const FLAG = { version2: 2, wideCoefficients: 4, tiled: 8, version5: 16, version6: 32, version7: 64 } as const;

const FIELD_BYTES = 16;
const PALETTE_BYTES = 1024;
const MODE_BY_BITS = 255;
const MODES_BY_BITS: Record<number, StoredMode> = {
  1: "bitmap",
  8: "gray8",
  12: "rgb12",
  16: "rgb16",
  24: "rgb",
  32: "rgba",
  48: "rgb48",
};
/** Exiv2 leaves one old PNG for each edit, of a few dozen chunks. */
const MAX_STRAY_CHUNKS = 4096;

export interface Header extends Size {
  flags: number;
  steps: number;
  quality: number;
  mode: StoredMode;
  usedBits: number;
  palette?: Uint8Array;
  userData: Uint8Array;
  /** All zeros where the writer did not record them. */
  levelLengths: number[];
}

export interface PlacedHeader extends Header {
  /** Where the macroblocks begin. */
  dataOffset: number;
}

/** Whether every line that `steps` would filter is long enough. */
export function allowsSteps({ width, height }: Size, steps: number): boolean {
  return steps === 0 || Math.min(width, height) >= 5 * 2 ** steps;
}

/** libpgf's rule. 0 asks for its default. */
export function chooseSteps(size: Size, requested: number): number {
  let steps = requested;
  if (steps === 0) {
    steps = 1;
    for (let side = Math.min(size.width, size.height); side > 100; side >>= 1) steps++;
  }
  while (!allowsSteps(size, steps)) steps--;
  return steps;
}

/** ExifTool reads no other flags than these, and only bitmaps differ in version 7. */
export function flagsToWrite(mode: StoredMode, isTiled: boolean): number {
  const common = FLAG.version2 | FLAG.wideCoefficients | FLAG.version5 | FLAG.version6;
  return common | (isTiled ? FLAG.tiled : 0) | (mode === "bitmap" ? FLAG.version7 : 0);
}

export function headerBytesOf({ mode, userData, steps }: Header): number {
  return 8 + FIELD_BYTES + (mode === "indexed" ? PALETTE_BYTES : 0) + userData.length + 4 * steps;
}

export function writeHeader(header: Header): Uint8Array {
  const { mode, userData, levelLengths } = header;
  const bytes = new Uint8Array(headerBytesOf(header));
  const tableOffset = bytes.length - 4 * header.steps;
  const view = viewOf(bytes);
  const { bitsPerPixel, channels } = traitsOf({ mode });
  bytes.set([...latin1Bytes(SIGNATURE), header.flags]);
  view.setUint32(4, tableOffset - 8, true);
  view.setUint32(8, header.width, true);
  view.setUint32(12, header.height, true);
  bytes.set([header.steps, header.quality, bitsPerPixel, channels, MODE_RULES[mode].id, header.usedBits], 16);
  bytes.set(header.palette ?? [], 8 + FIELD_BYTES);
  bytes.set(userData, tableOffset - userData.length);
  for (const [index, length] of levelLengths.entries()) view.setUint32(tableOffset + 4 * index, length, true);
  return bytes;
}

function readMode(id: number, bitsPerPixel: number, channels: number): StoredMode {
  let mode =
    id === MODE_BY_BITS
      ? MODES_BY_BITS[bitsPerPixel]
      : (Object.keys(MODE_RULES) as StoredMode[]).find((name) => MODE_RULES[name].id === id);
  if (mode === "rgb" && bitsPerPixel === 32) mode = "rgba";
  if (!mode)
    throw new WavepoolError(
      "unsupported",
      `The PGF header names mode ${id} at ${bitsPerPixel} bits a pixel, which the format does not define.`,
    );
  const own = traitsOf({ mode });
  if ((bitsPerPixel || own.bitsPerPixel) !== own.bitsPerPixel || (channels || own.channels) !== own.channels) {
    throw damaged(`mode ${mode} cannot have ${channels} channels and ${bitsPerPixel} bits a pixel`);
  }
  return mode;
}

/** Exiv2 0.27 leaves the old metadata PNG behind, outside the header's stated size. Returns the offset after any. */
function* skipStrayPngs(start: number): Reading<number> {
  let offset = start;
  let chunks = 0;
  while (isPng(yield { offset, length: PNG_SIGNATURE.length })) {
    offset += PNG_SIGNATURE.length;
    for (let hasEnded = false; !hasEnded; ) {
      const chunk = yield* need(offset, 8, "inside its metadata");
      if (++chunks > MAX_STRAY_CHUNKS) throw damaged("stray metadata before the level table does not end");
      offset += CHUNK_OVERHEAD + viewOf(chunk).getUint32(0);
      hasEnded = hasText(chunk, "IEND", 4);
    }
  }
  return offset;
}

export function* readHeader(start: number): Reading<PlacedHeader> {
  const where = "inside its header";
  const lead = yield* need(start, 8 + FIELD_BYTES, where);
  const flags = viewOf(lead).getUint8(3);
  const fieldsOffset = flags & FLAG.version6 ? 8 : 6;
  const headerSize = flags & FLAG.version6 ? viewOf(lead).getUint32(4, true) : viewOf(lead).getUint16(4, true);
  const fields = viewOf(lead.subarray(fieldsOffset));
  const size = { width: fields.getUint32(0, true), height: fields.getUint32(4, true) };
  const steps = fields.getUint8(8);
  const quality = fields.getUint8(9);
  const mode = readMode(fields.getUint8(12), fields.getUint8(10), fields.getUint8(11));
  const usedBits = Math.min(fields.getUint8(13) || Number.POSITIVE_INFINITY, defaultUsedBits(mode));
  const paletteBytes = mode === "indexed" ? PALETTE_BYTES : 0;
  if (size.width === 0 || size.height === 0) throw damaged(`its header gives a size of ${size.width}x${size.height}`);
  if (quality > MAX_QUALITY) throw damaged(`its header gives quality ${quality}, above ${MAX_QUALITY}`);
  if (!allowsSteps(size, steps)) throw damaged(`${steps} wavelet steps do not fit ${size.width}x${size.height} pixels`);
  if (headerSize < FIELD_BYTES + paletteBytes) throw damaged(`its header claims to be only ${headerSize} bytes long`);
  checkMetadataBytes(headerSize - FIELD_BYTES - paletteBytes);

  const extras = yield* need(start + fieldsOffset + FIELD_BYTES, headerSize - FIELD_BYTES, where);
  const userData = copyOf(extras.subarray(paletteBytes));
  const headerEnd = start + fieldsOffset + headerSize;
  const tableOffset = isPng(userData) ? yield* skipStrayPngs(headerEnd) : headerEnd;
  const table = yield* need(tableOffset, flags === 0 ? 0 : 4 * steps, "inside its level table");
  const levelLengths = range(0, steps).map((index) => (flags === 0 ? 0 : viewOf(table).getUint32(4 * index, true)));
  const palette = paletteBytes > 0 ? copyOf(extras.subarray(0, paletteBytes)) : undefined;
  const [{ width, height }, dataOffset] = [size, tableOffset + table.length];
  return { width, height, flags, steps, quality, mode, usedBits, palette, userData, levelLengths, dataOffset };
}
