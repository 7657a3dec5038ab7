// Eight little-endian words, whose fields fill them from the top; then the metadata words and the channel program.
//
//   "GFWX" | version | width | height | layers-1:16 channels-1:16
//   depth-1:8 signed:1 quality-1:10 chromaScale-1:8 blockSize-2:5 | filter:8 quantiser:8 coder:8 intent:8 | metadata words

import { need, type Reading } from "../../core/bytes/byte-source.js";
import { concat, copyOf, latin1Bytes } from "../../core/bytes/bytes.js";
import { viewOf } from "../../core/bytes/views.js";
import { damaged, hasCode, truncated, WavepoolError } from "../../core/errors.js";
import type { Size } from "../../core/image/geometry.js";
import { MAX_PLANES } from "../../core/image/pixel-source.js";
import { checkMetadataBytes } from "../../core/limits.js";
import { isPng } from "../../core/metadata/png-chunks.js";
import { type ProgramStep, parseProgram, programNumbers } from "./program.js";
import { SignedCodeReader, writeSignedCodes } from "./signed-code.js";

export const SIGNATURE = "GFWX";
export const BEST_QUALITY = 1024;
export const FILTERS = ["linear", "cubic"] as const;
export const CODERS = ["turbo", "fast", "contextual", "high-bitrate"] as const;
export const INTENTS = [
  "generic",
  "mono",
  "bayer-rggb",
  "bayer-bggr",
  "bayer-grbg",
  "bayer-gbrg",
  "bayer",
  "rgb",
  "rgba",
  "rgba-premultiplied",
  "bgr",
  "bgra",
  "bgra-premultiplied",
  "cmyk",
] as const;

export type Filter = (typeof FILTERS)[number];
export type Coder = (typeof CODERS)[number];
export type Intent = (typeof INTENTS)[number];

const VERSION = 1;
const FIXED_BYTES = 32;
const LONGEST_PROGRAM_BYTES = 2 ** 16;

/** All of a header that shapes the coding, as plain data. */
export interface Coding extends Size {
  layers: number;
  channels: number;
  depth: number;
  isSigned: boolean;
  quality: number;
  chromaScale: number;
  blockSize: number;
  filter: Filter;
  coder: Coder;
  intent: Intent;
  program: ProgramStep[];
}

export interface Header {
  coding: Coding;
  userData: Uint8Array;
  /** Where the first level begins. */
  dataOffset: number;
}

export function writeHeader(coding: Coding, userData: Uint8Array): Uint8Array {
  const metadataWords = Math.ceil(userData.length / 4);
  const fixed = new Uint8Array(FIXED_BYTES + 4 * metadataWords);
  const words = [
    VERSION,
    coding.width,
    coding.height,
    ((coding.layers - 1) << 16) | (coding.channels - 1),
    ((coding.depth - 1) << 24) |
      (Number(coding.isSigned) << 23) |
      ((coding.quality - 1) << 13) |
      ((coding.chromaScale - 1) << 5) |
      (coding.blockSize - 2),
    (FILTERS.indexOf(coding.filter) << 24) | (CODERS.indexOf(coding.coder) << 8) | INTENTS.indexOf(coding.intent),
    metadataWords,
  ];
  fixed.set(latin1Bytes(SIGNATURE));
  for (const [index, word] of words.entries()) viewOf(fixed).setUint32(4 + 4 * index, word, true);
  fixed.set(userData, FIXED_BYTES);
  return concat([fixed, writeSignedCodes(programNumbers(coding.program))]);
}

function unsupported(what: string): WavepoolError {
  return new WavepoolError("unsupported", `The GFWX file has ${what}, which wavepool cannot read.`);
}

/** A program does not say how long it is, so this asks for a little more each time that it runs out. */
function* readProgram(offset: number, planes: number): Reading<[steps: ProgramStep[], bytes: number]> {
  for (let length = 4; ; length += length < 16 ? 4 : length) {
    const bytes = (yield { offset, length }).subarray(0, LONGEST_PROGRAM_BYTES);
    const fail = (reason: string): WavepoolError => damaged(`its channel program ${reason}`);
    const reader = new SignedCodeReader(bytes, () =>
      bytes.length === LONGEST_PROGRAM_BYTES ? fail("does not end") : truncated("inside its header"),
    );
    try {
      return [parseProgram(() => reader.next(), planes, fail), reader.bytesUsed];
    } catch (error) {
      if (!hasCode(error, "truncated") || bytes.length < length) throw error;
    }
  }
}

/** A PNG ends in a byte that is not 0, so the padding to a whole word can be told from it. */
function withoutPadding(words: Uint8Array): Uint8Array {
  let length = words.length;
  while (isPng(words) && length > words.length - 3 && words[length - 1] === 0) length--;
  return copyOf(words.subarray(0, length));
}

export function* readHeader(): Reading<Header> {
  const view = viewOf(yield* need(0, FIXED_BYTES, "inside its header"));
  const field = (word: number, shift: number = 0, bits: number = 32): number =>
    (view.getUint32(4 * word, true) >>> shift) % 2 ** bits;
  if (field(1) !== VERSION) throw unsupported(`version ${field(1)}`);
  const [width, height] = [field(2), field(3)];
  const [layers, channels] = [field(4, 16) + 1, field(4, 0, 16) + 1];
  const [depth, isSigned] = [field(5, 24) + 1, field(5, 23, 1) === 1];
  const [filter, coder] = [FILTERS[field(6, 24)], CODERS[field(6, 8, 8)]];
  if (width === 0 || height === 0 || Math.max(width, height) > 2 ** 30)
    throw damaged(`its header gives a size of ${width}x${height}`);
  if (layers * channels > MAX_PLANES)
    throw new WavepoolError(
      "too_large",
      `The file has ${layers} layers of ${channels} channels; the limit is ${MAX_PLANES} in all.`,
    );
  if (depth + Number(isSigned) > 16) throw unsupported(`samples of ${depth + Number(isSigned)} bits`);
  if (!filter || !coder || field(6, 16, 8) !== 0)
    throw unsupported(`filter ${field(6, 24)}, quantiser ${field(6, 16, 8)} and coder ${field(6, 8, 8)}`);
  checkMetadataBytes(4 * field(7));
  const metadata = yield* need(FIXED_BYTES, 4 * field(7), "inside its metadata");
  const [program, programBytes] = yield* readProgram(FIXED_BYTES + metadata.length, layers * channels);
  const [quality, chromaScale, blockSize] = [field(5, 13, 10) + 1, field(5, 5, 8) + 1, field(5, 0, 5) + 2];
  const settings = { quality, chromaScale, blockSize, filter, coder };
  const intent = INTENTS[field(6, 0, 8)] ?? "generic";
  const coding = { width, height, layers, channels, depth, isSigned, ...settings, intent, program };
  return { coding, userData: withoutPadding(metadata), dataOffset: FIXED_BYTES + metadata.length + programBytes };
}
