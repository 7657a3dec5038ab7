// Metadata as PNG chunks, in the forms that Exiv2, ExifTool and ImageMagick share.

import adler32 from "adler-32";
import { Unzlib, zlibSync } from "fflate";
import { concat, hasText, latin1Bytes, latin1Text, totalLength } from "../bytes/bytes.js";
import { viewOf } from "../bytes/views.js";
import { damaged } from "../errors.js";
import type { Metadata } from "../image/image.js";
import { checkMetadataBytes } from "../limits.js";
import { COST_PER_BYTE, spend } from "../work/offload.js";
import type { PngChunk } from "./png-chunks.js";

type Density = NonNullable<Metadata["density"]>;
type Blob = "icc" | "exif" | "xmp" | "iptc";

export const EXIF_PREFIX = "Exif\0\0";
const XMP_KEYWORD = "XML:com.adobe.xmp";
const RAW_PROFILE = "Raw profile type ";
const INCHES_PER_METRE = 1 / 0.0254;
/** A private chunk of two 64-bit floats, for a resolution that whole pixels per metre cannot say. */
export const EXACT_DENSITY_CHUNK = "wpDN";
const DENSITY_TOLERANCE = 0.001;
const HEX_BYTES_PER_LINE = 36;
const INFLATED_PIECE_BYTES = 2048;
const LONGEST_KEYWORD = 80;

const TEXT_KEYWORDS: ReadonlyMap<string, Blob> = new Map([
  [XMP_KEYWORD, "xmp"],
  [`${RAW_PROFILE}exif`, "exif"],
  [`${RAW_PROFILE}APP1`, "exif"],
  [`${RAW_PROFILE}iptc`, "iptc"],
  [`${RAW_PROFILE}xmp`, "xmp"],
  [`${RAW_PROFILE}icc`, "icc"],
  [`${RAW_PROFILE}icm`, "icc"],
]);

export function deflate(bytes: Uint8Array): Uint8Array {
  spend(COST_PER_BYTE.deflate * bytes.length);
  return zlibSync(bytes);
}

/** Feeds small pieces, so that a bomb is stopped soon after it passes the limit. */
export function inflate(compressed: Uint8Array, limit?: number, dictionary?: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [];
  const stream = new Unzlib({ dictionary }, (part) => parts.push(part));
  for (let start = 0, end = 0, length = 0; start < compressed.length; start = end) {
    // The first pieces are smaller still, since they may be unpacked on the event loop and can grow a thousandfold.
    end = start + (start < INFLATED_PIECE_BYTES ? INFLATED_PIECE_BYTES / 8 : INFLATED_PIECE_BYTES);
    const earlierParts = parts.length;
    try {
      stream.push(compressed.subarray(start, end), end >= compressed.length);
    } catch {
      throw damaged("its compressed metadata does not unpack");
    }
    const added = totalLength(parts.slice(earlierParts));
    length += added;
    checkMetadataBytes(length, limit);
    spend(COST_PER_BYTE.inflate * Math.max(added, Math.min(compressed.length, 4 * INFLATED_PIECE_BYTES)));
  }
  const bytes = concat(parts);
  // fflate leaves the stream's closing checksum unread.
  if (compressed.length < 4 || viewOf(compressed).getUint32(compressed.length - 4) !== adler32.buf(bytes) >>> 0)
    throw damaged("its compressed metadata fails its checksum");
  return bytes;
}

/** A raw profile is a newline, its name, a newline, its length, a newline and hex digits in lines. */
function readRawProfile(text: Uint8Array): Uint8Array {
  const match = /^\n[^\n]*\n\s*(\d+)\n/.exec(latin1Text(text.subarray(0, 200)));
  const length = Number(match?.[1]);
  if (!match || 2 * length > text.length) throw damaged("a metadata profile has a wrong length");
  spend(COST_PER_BYTE.parse * text.length);
  const profile = new Uint8Array(length);
  let digits = 0;
  for (const character of text.subarray(match[0].length)) {
    if (character <= 32 || digits === 2 * length) continue;
    profile[digits >> 1] = ((profile[digits >> 1] ?? 0) << 4) | ((character & 15) + (character > 64 ? 9 : 0));
    digits++;
  }
  if (digits < 2 * length) throw damaged("a metadata profile is shorter than it says");
  return profile;
}

function rawProfileChunk(name: string, profile: Uint8Array): PngChunk {
  spend(COST_PER_BYTE.parse * profile.length);
  const digits = latin1Bytes("0123456789abcdef");
  const hex = new Uint8Array(2 * profile.length + Math.ceil(profile.length / HEX_BYTES_PER_LINE));
  let length = 0;
  for (const [index, byte] of profile.entries()) {
    if (index % HEX_BYTES_PER_LINE === 0) hex[length++] = 10;
    hex[length++] = digits[byte >> 4] ?? 0;
    hex[length++] = digits[byte & 15] ?? 0;
  }
  const text = concat([latin1Bytes(`\n${name}\n${String(profile.length).padStart(8)}`), hex, latin1Bytes("\n")]);
  checkMetadataBytes(text.length);
  return { type: "zTXt", data: concat([latin1Bytes(`${RAW_PROFILE}${name}\0\0`), deflate(text)]) };
}

function keywordOf(data: Uint8Array): string {
  return latin1Text(data.subarray(0, Math.max(0, data.subarray(0, LONGEST_KEYWORD).indexOf(0))));
}

function textOf({ type, data }: PngChunk): Uint8Array {
  const afterKeyword = keywordOf(data).length + 1;
  if (type === "tEXt") return data.subarray(afterKeyword);
  if (type !== "iTXt") return inflate(data.subarray(afterKeyword + 1));
  const afterLanguage = data.indexOf(0, afterKeyword + 2) + 1;
  const text = data.subarray(data.indexOf(0, afterLanguage) + 1);
  return data[afterKeyword] === 1 ? inflate(text) : text;
}

/** The part of `Metadata` that a chunk holds, if any. */
export function fieldOf({ type, data }: PngChunk): keyof Metadata | undefined {
  if (type === "iCCP") return "icc";
  if (type === "eXIf") return "exif";
  if (type === EXACT_DENSITY_CHUNK)
    return data.length === 16 && isDensity(exactDensityIn(data)) ? "density" : undefined;
  if (type === "pHYs") return data.length === 9 && data[8] === 1 ? "density" : undefined;
  return type === "tEXt" || type === "zTXt" || type === "iTXt" ? TEXT_KEYWORDS.get(keywordOf(data)) : undefined;
}

export function withoutExifPrefix(exif: Uint8Array): Uint8Array {
  return hasText(exif, EXIF_PREFIX) ? exif.subarray(EXIF_PREFIX.length) : exif;
}

function isClose(first: number, second: number): boolean {
  return Math.abs(first - second) <= DENSITY_TOLERANCE * second;
}

export function isSameDensity(first: Density, second: Density): boolean {
  return isClose(first.x, second.x) && isClose(first.y, second.y);
}

export function isDensity({ x, y }: Density): boolean {
  return [x, y].every((perInch) => perInch > 0 && perInch < 1e8);
}

/** In hundredths, unless that is too coarse. */
export function perInchOf(perMetre: number): number {
  const exact = perMetre / INCHES_PER_METRE;
  const rounded = Math.round(exact * 100) / 100;
  return isClose(rounded, exact) ? rounded : Number(exact.toPrecision(6));
}

function readDensity(data: Uint8Array): Density {
  // Whole pixels per metre cannot say 300 dpi exactly, so take the shortest figure that gives the same count.
  const perInch = (perMetre: number): number => {
    const whole = Math.round(perMetre / INCHES_PER_METRE);
    return Math.round(whole * INCHES_PER_METRE) === perMetre ? whole : perInchOf(perMetre);
  };
  return { x: perInch(viewOf(data).getUint32(0)), y: perInch(viewOf(data).getUint32(4)) };
}

function exactDensityIn(data: Uint8Array): Density {
  return { x: viewOf(data).getFloat64(0), y: viewOf(data).getFloat64(8) };
}

function densityChunks(density: Density): PngChunk[] {
  const [data, exact] = [new Uint8Array(9).fill(1), new Uint8Array(16)];
  for (const [axis, perInch] of [density.x, density.y].entries()) {
    viewOf(data).setUint32(4 * axis, Math.round(perInch * INCHES_PER_METRE));
    viewOf(exact).setFloat64(8 * axis, perInch);
  }
  const [rounded, standard] = [readDensity(data), { type: "pHYs", data }];
  if (!isDensity(density) || isSameDensity(rounded, density)) return [standard];
  return [{ type: EXACT_DENSITY_CHUNK, data: exact }, ...(isDensity(rounded) ? [standard] : [])];
}

/** Adds what a chunk holds to `metadata`, unless an earlier chunk has given that field. */
export function readMetadataChunk(chunk: PngChunk, metadata: Metadata): void {
  const field = fieldOf(chunk);
  if (field === undefined || field in metadata) return;
  if (field === "density") {
    metadata.density = (chunk.type === "pHYs" ? readDensity : exactDensityIn)(chunk.data);
    return;
  }
  // Marks the field as tried, so that a file full of bombs unpacks one of each kind at most.
  metadata[field] = undefined;
  let blob = chunk.type === "eXIf" ? chunk.data : textOf(chunk);
  if (chunk.type !== "iCCP" && keywordOf(chunk.data).startsWith(RAW_PROFILE)) blob = readRawProfile(blob);
  metadata[field] = new Uint8Array(field === "exif" ? withoutExifPrefix(blob) : blob);
}

/** `exifChunk` picks PNG's own eXIf, which browsers read, over the raw profile that older tools need. */
export function metadataChunks({ icc, exif, xmp, iptc, density }: Metadata, exifChunk: boolean = false): PngChunk[] {
  const chunks: PngChunk[] = [];
  for (const blob of [icc, exif, xmp, iptc]) checkMetadataBytes(blob?.length ?? 0);
  if (icc) chunks.push({ type: "iCCP", data: concat([latin1Bytes("ICC profile\0\0"), deflate(icc)]) });
  if (density) chunks.push(...densityChunks(density));
  if (exif) {
    const tiff = withoutExifPrefix(exif);
    chunks.push(
      exifChunk ? { type: "eXIf", data: tiff } : rawProfileChunk("exif", concat([latin1Bytes(EXIF_PREFIX), tiff])),
    );
  }
  if (iptc) chunks.push(rawProfileChunk("iptc", iptc));
  if (xmp) chunks.push({ type: "iTXt", data: concat([latin1Bytes(`${XMP_KEYWORD}\0\0\0\0\0`), xmp]) });
  return chunks;
}
