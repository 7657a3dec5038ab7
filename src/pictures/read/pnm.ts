// Netpbm's PBM, PGM, PPM and PAM, in text and in binary. A file may hold several pictures, one after the other.

import { latin1Bytes, latin1Text } from "../../core/bytes/bytes.js";
import { copyBytes } from "../../core/bytes/copy.js";
import { viewOf } from "../../core/bytes/views.js";
import { damaged, truncated, WavepoolError } from "../../core/errors.js";
import type { Size } from "../../core/image/geometry.js";
import { findMode, formatOf, type PixelFormat, traitsOf } from "../../core/image/modes.js";
import { ONE_BIT, sourceSamplesChunk } from "../../core/metadata/source-samples.js";
import { quote } from "../../core/options/checks.js";
import { type Extras, trailerOf } from "./extras.js";
import { checkChannels } from "./picture-file.js";

const LONGEST_HEADER = 2 ** 16;
const MAX_PAGES = 10_000;
const USUAL_TUPLE_TYPES = /^((BLACKANDWHITE|GRAYSCALE|RGB)(_ALPHA)?)?$/;
const [HASH, NEWLINE, RETURN, SPACE, ZERO] = [35, 10, 13, 32, 48];

export interface PnmHeader extends Size, PixelFormat {
  /** The digit after the P. */
  variant: number;
  largest: number;
  dataOffset: number;
  pages: number;
  extras: Extras;
}

class Scanner {
  constructor(
    private readonly bytes: Uint8Array,
    public offset: number,
  ) {}

  /** Skips white space and comments, and says whether anything follows. */
  hasMore(): boolean {
    for (let isComment = false; this.offset < this.bytes.length; this.offset++) {
      const byte = this.bytes[this.offset] ?? 0;
      isComment = byte === HASH || (isComment && byte !== NEWLINE && byte !== RETURN);
      if (!isComment && byte > SPACE) return true;
    }
    return false;
  }

  word(): string {
    if (!this.hasMore()) throw truncated("inside its PNM header");
    const start = this.offset;
    while ((this.bytes[this.offset] ?? 0) > SPACE && this.offset < start + 64) this.offset++;
    return latin1Text(this.bytes.subarray(start, this.offset));
  }

  number(maxDigits: number = Number.POSITIVE_INFINITY): number {
    if (!this.hasMore()) throw truncated("before its last number");
    let [value, digits] = [0, 0];
    for (; digits < maxDigits; digits++, this.offset++) {
      const digit = (this.bytes[this.offset] ?? 0) - ZERO;
      if (digit < 0 || digit > 9) break;
      value = 10 * value + digit;
    }
    if (digits === 0) throw damaged(`${quote(this.word())} stands where a PNM file needs a whole number`);
    return value;
  }
}

function readFields(scanner: Scanner, variant: number): { fields: Map<string, number>; tupleType: string } {
  const fields = new Map<string, number>();
  let tupleType = variant % 3 === 0 ? "RGB" : "";
  if (variant < 7) {
    fields
      .set("WIDTH", scanner.number())
      .set("HEIGHT", scanner.number())
      .set("DEPTH", tupleType ? 3 : 1);
    return { fields: fields.set("MAXVAL", variant % 3 === 1 ? 1 : scanner.number()), tupleType };
  }
  for (let name = scanner.word(); name !== "ENDHDR"; name = scanner.word()) {
    if (name === "TUPLTYPE") tupleType = scanner.word();
    else if (["WIDTH", "HEIGHT", "DEPTH", "MAXVAL"].includes(name)) fields.set(name, scanner.number());
  }
  return { fields, tupleType };
}

function binaryBytes(header: Omit<PnmHeader, "pages">): number {
  return (
    header.height *
    (header.variant === 4 ? Math.ceil(header.width / 8) : (header.width * traitsOf(header).bitsPerPixel) / 8)
  );
}

function readOneHeader(bytes: Uint8Array, start: number): Omit<PnmHeader, "pages"> {
  const variant = (bytes[start + 1] ?? 0) - ZERO;
  const scanner = new Scanner(bytes.subarray(0, start + LONGEST_HEADER), start + 2);
  const { fields, tupleType } = readFields(scanner, variant);
  const [width = 0, height = 0, channels = 0, largest = 0] = ["WIDTH", "HEIGHT", "DEPTH", "MAXVAL"].map(
    (name) => fields.get(name) ?? 0,
  );
  if (width === 0 || height === 0 || channels === 0)
    throw damaged(`its PNM header gives ${width}x${height} pixels of ${channels} channels`);
  if (largest === 0 || largest > 65535) throw damaged(`its PNM header gives a largest sample of ${largest}`);
  checkChannels(channels);
  const sampleBytes = largest > 255 ? 2 : 1;
  const isCmyk = tupleType === "CMYK" && channels === 4;
  const mode =
    channels > 4
      ? undefined
      : findMode(isCmyk ? "cmyk" : channels > 2 ? "rgb" : "gray", !isCmyk && channels % 2 === 0, sampleBytes);
  const format = formatOf({ mode: mode ?? "generic", sampleType: sampleBytes === 1 ? "u8" : "u16", channels });
  const comments = Array.from(
    Buffer.from(bytes.subarray(start, scanner.offset))
      .toString("latin1")
      .matchAll(/# ?([^\r\n]+)/g),
    ([, text = ""]) => latin1Bytes(text),
  );
  const extras = {
    comments,
    chunks: largest === 1 && channels === 1 ? [sourceSamplesChunk(ONE_BIT)] : [],
    leftOut: isCmyk || USUAL_TUPLE_TYPES.test(tupleType) ? [] : ["its tuple type"],
  };
  const header = { width, height, ...format, variant, largest, dataOffset: scanner.offset + 1, extras };
  const minBytes = variant > 3 ? binaryBytes(header) : width * height * channels;
  if (header.dataOffset + minBytes > bytes.length) throw truncated("inside its PNM pixels");
  // A header written as text on Windows ends in two bytes, which shows as one byte too many.
  const endsInTwo =
    bytes[scanner.offset] === RETURN &&
    bytes[header.dataOffset] === NEWLINE &&
    header.dataOffset + minBytes < bytes.length;
  return endsInTwo ? { ...header, dataOffset: header.dataOffset + 1 } : header;
}

/** The header of `page`, or of the last one if there are fewer. */
export function readPnmHeader(bytes: Uint8Array, page: number): PnmHeader {
  let header = readOneHeader(bytes, 0);
  let chosen = header;
  let pages = 1;
  for (; header.variant > 3 && pages < MAX_PAGES; pages++) {
    const end = header.dataOffset + binaryBytes(header);
    const gap = /^\s*(?=P[1-7]\s)/.exec(latin1Text(bytes.subarray(end, end + 16)));
    if (!gap) break;
    header = readOneHeader(bytes, end + gap[0].length);
    if (pages <= page) chosen = header;
  }
  if (header.variant > 3) chosen.extras.leftOut.push(...trailerOf(bytes, header.dataOffset + binaryBytes(header)));
  return { ...chosen, pages };
}

/** Samples are scaled to the full range of their bytes, which can be undone exactly. */
export function readPnmPixels(bytes: Uint8Array, header: PnmHeader, output: Uint8Array): void {
  const { width, variant, largest, dataOffset } = header;
  if (variant > 4 && largest === 255) {
    copyBytes(bytes, dataOffset, output.length, output, 0);
    return;
  }
  const [source, target] = [viewOf(bytes), viewOf(output)];
  const scanner = new Scanner(bytes, dataOffset - 1);
  const isWide = largest > 255;
  const sampleAt = (index: number): number => {
    if (variant === 1) return 1 - scanner.number(1);
    if (variant <= 3) return scanner.number();
    if (variant > 4) return isWide ? source.getUint16(dataOffset + 2 * index) : source.getUint8(dataOffset + index);
    const x = index % width;
    return (
      1 - ((source.getUint8(dataOffset + ((index - x) / width) * Math.ceil(width / 8) + (x >> 3)) >> (7 - (x & 7))) & 1)
    );
  };
  for (let index = 0; index < output.length / (isWide ? 2 : 1); index++) {
    const sample = sampleAt(index);
    if (sample < 0 || sample > largest)
      throw damaged(`a PNM sample lies outside 0 to ${largest}, the range in its header`);
    if (isWide) target.setUint16(2 * index, Math.round((sample * 65535) / largest), true);
    else target.setUint8(index, Math.round((sample * 255) / largest));
  }
  if (variant <= 3 && scanner.hasMore() && bytes[scanner.offset] === "P".charCodeAt(0)) {
    throw new WavepoolError(
      "unsupported",
      "This text PNM holds several pictures. Split it, or save it in the binary form and choose a page.",
    );
  }
}
