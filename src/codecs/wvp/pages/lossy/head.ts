// The head of a lossy page. docs/formats/wvp-lossy.md lists its fields.

import { bytesOf, viewOf } from "../../../../core/bytes/views.js";
import { damaged } from "../../../../core/errors.js";
import { deepestLevel } from "../../../../core/image/geometry.js";
import type { PixelFormat } from "../../../../core/image/modes.js";
import { hasFloatSamples } from "../../../../core/image/sample-types.js";
import { at, range } from "../../../../core/lists.js";
import { isIntegerIn } from "../../../../core/options/checks.js";
import { BitReader, BitWriter, checkRules, MAX_LEVEL_BYTES } from "../../container/bits.js";
import { readPictureFields, writePictureFields } from "../../container/picture-fields.js";
import { TUNES } from "../../options.js";
import type { PageHead } from "../kind.js";
import { NO_SAMPLE_SUM } from "../kind.js";
import { MAX_TILE_BITS } from "../pyramid/coding.js";
import { isTileSizeAllowed } from "../pyramid/head.js";
import type { LossyCoding, SampleRange } from "./coding.js";
import {
  COLOUR_TRANSFORMS,
  canBeLossy,
  gridsOfLossy,
  MAX_STEP_CODE,
  planesOf,
  rangeOfType,
  SUBBANDS,
  UNIT_STEP_CODE,
} from "./coding.js";

export const LOSSY_HEAD_TAG = "LOSS";

function writeDouble(writer: BitWriter, value: number): void {
  for (const byte of bytesOf(Float64Array.of(value))) writer.bits(byte, 8);
}

function readDouble(reader: BitReader): number {
  return viewOf(Uint8Array.from(range(0, 8), () => reader.bits(8))).getFloat64(0, true);
}

/** A step rises over the same band's in the level below by about as much as the step before it did. */
function expectedCodeAt(codes: readonly number[], index: number, lossyPlanes: number, topLevel: number): number {
  const perLevel = SUBBANDS * lossyPlanes;
  const belowOf = (place: number): number => {
    const inTop = place - topLevel * perLevel;
    return codes[(inTop < 0 ? place : place + 2 * inTop) - perLevel] ?? UNIT_STEP_CODE;
  };
  return belowOf(index) + (index > 0 ? at(codes, index - 1) - belowOf(index - 1) : 0);
}

export function writeLossyHead(coding: LossyCoding, levelBytes: readonly number[]): Uint8Array {
  const [writer, { ranges, stepCodes, topLevel }, { lossy }] = [new BitWriter(), coding, planesOf(coding)];
  writePictureFields(writer, coding);
  writer.bits(coding.tileBits, 4);
  writer.unsigned(topLevel);
  writer.bits(TUNES.indexOf(coding.tune), 1);
  writer.bits(coding.quality, 7);
  writer.bits(COLOUR_TRANSFORMS.indexOf(coding.colourTransform), 2);
  writer.flag(ranges !== undefined);
  for (const [plane, own] of (ranges ?? []).entries()) {
    const isRepeated = plane > 0 && own.join() === ranges?.[plane - 1]?.join();
    if (plane > 0) writer.flag(isRepeated);
    for (const bound of isRepeated ? [] : own) writeDouble(writer, bound);
  }
  for (const [index, code] of stepCodes.entries())
    writer.signed(code - expectedCodeAt(stepCodes, index, lossy.length, topLevel));
  for (const bytes of levelBytes) writer.unsigned(bytes, 10);
  return writer.bytes;
}

function readRanges(reader: BitReader, format: PixelFormat, planes: number): SampleRange[] {
  const [ranges, [lowest, highest]]: [SampleRange[], SampleRange] = [[], rangeOfType(format)];
  const isSample = (value: number): boolean =>
    value === (hasFloatSamples(format) ? Math.fround(value) : Math.round(value));
  while (ranges.length < planes) {
    const [least, most] =
      ranges.length > 0 && reader.flag() ? at(ranges, ranges.length - 1) : [readDouble(reader), readDouble(reader)];
    checkRules({ range: lowest <= least && least <= most && most <= highest && isSample(least) && isSample(most) });
    ranges.push([least, most]);
  }
  return ranges;
}

export function readLossyHead(bytes: Uint8Array): PageHead<LossyCoding> {
  const reader = new BitReader(bytes);
  const picture = readPictureFields(reader);
  const [tileBits, topLevel] = [reader.bits(4), reader.unsigned("top level", 30)];
  const [tune, quality, colourTransform] = [
    at(TUNES, reader.bits(1)),
    reader.bits(7),
    COLOUR_TRANSFORMS[reader.bits(2)],
  ];
  const [{ format }, { lossy }] = [picture, planesOf(picture)];
  checkRules({
    mode: canBeLossy(picture),
    "tile size": isTileSizeAllowed(format, tileBits, MAX_TILE_BITS),
    "top level": topLevel <= deepestLevel(picture) && topLevel + tileBits >= deepestLevel(picture),
    quality: isIntegerIn(quality, 1, 99),
    "colour transform": colourTransform === "none" || (colourTransform && lossy[2] === 2),
  });
  const ranges = reader.flag() ? readRanges(reader, format, lossy.length) : undefined;
  const stepCodes: number[] = [];
  for (const index of range(0, (SUBBANDS * topLevel + 1) * lossy.length)) {
    stepCodes.push(expectedCodeAt(stepCodes, index, lossy.length, topLevel) + reader.signed("step", 2 * MAX_STEP_CODE));
    checkRules({ step: isIntegerIn(stepCodes[index], 0, MAX_STEP_CODE) });
  }
  const coding = {
    kind: "lossy",
    tileBits,
    topLevel,
    tune,
    quality,
    colourTransform,
    ranges,
    stepCodes,
    ...picture,
  } as LossyCoding;
  const grids = gridsOfLossy(coding);
  const levelBytes = grids.map(() => reader.unsigned("length", MAX_LEVEL_BYTES, 10));
  if (!reader.isAtEnd) throw damaged("a page's head goes on after its last field");
  return { coding, grids, levelBytes, models: [], sampleSum: NO_SAMPLE_SUM };
}
