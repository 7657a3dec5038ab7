// A page's head, field by field. docs/formats/wvp.md has the list.

import { damaged, WavepoolError } from "../../../core/errors.js";
import type { ChannelRole } from "../../../core/image/channel-roles.js";
import { rolesFit } from "../../../core/image/channel-roles.js";
import { deepestLevel } from "../../../core/image/geometry.js";
import type { Mode, PixelFormat } from "../../../core/image/modes.js";
import { sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import { MAX_PLANES } from "../../../core/image/pixel-source.js";
import type { SampleType } from "../../../core/image/sample-types.js";
import { hasSignedSamples } from "../../../core/image/sample-types.js";
import { at, range } from "../../../core/lists.js";
import type { Coding, PageHead } from "../page.js";
import { isBilevel, planeCountOf, previewFormatOf, tiersOf } from "../page.js";
import { BitReader, BitWriter } from "./bits.js";
import { readModel, writeModel } from "./model-fields.js";

// A file names these by their places, so the orders must never change.
const FILE_MODES: readonly Mode[] = [
  "generic",
  "bitmap",
  "gray8",
  "gray16",
  "gray32",
  "graya",
  "graya16",
  "indexed",
  "rgb",
  "rgb12",
  "rgb16",
  "rgb48",
  "rgba",
  "rgba64",
  "cmyk",
  "cmyk64",
  "lab",
  "lab48",
  "hsl",
  "hsb",
];
const FILE_SAMPLE_TYPES: readonly SampleType[] = ["u8", "i8", "u16", "i16", "u32", "i32", "f32"];
const FILE_ROLES: readonly ChannelRole[] = [
  "data",
  "alpha",
  "gray",
  "red",
  "green",
  "blue",
  "cyan",
  "magenta",
  "yellow",
  "black",
  "lightness",
  "a",
  "b",
];

export const LEAST_TILE_BITS = 6;
export const MOST_TILE_BITS = 9;
export const MOST_DIRECT_TILE_BITS = 10;
export const BILEVEL_TILE_BITS = 11;
/** A task holds a tile of every plane, so this bounds a worker's memory. */
export const MOST_TILE_SAMPLES: number = 2 ** 22;
export const MOST_MAPPED: number = 2 ** 16;
export const MOST_SHIFT = 24;
const MOST_MODELS = 64;
const LONGEST_TIER = 2 ** 48;

function writeFormat(writer: BitWriter, { mode, sampleType = "u8", channels = 1, layers = 1 }: PixelFormat): void {
  writer.unsigned(FILE_MODES.indexOf(mode));
  if (mode === "generic")
    for (const value of [FILE_SAMPLE_TYPES.indexOf(sampleType), channels - 1, layers - 1]) writer.unsigned(value);
}

function readChoice<Choice>(reader: BitReader, what: string, choices: readonly Choice[]): Choice {
  const number = reader.unsigned(what, 255);
  if (number < choices.length) return at(choices, number);
  throw new WavepoolError(
    "unsupported",
    `The WVP file has ${what} ${number}, which this version of wavepool does not know.`,
  );
}

function readFormat(reader: BitReader): PixelFormat {
  const mode = readChoice(reader, "mode", FILE_MODES);
  if (mode !== "generic") return { mode };
  const sampleType = readChoice(reader, "sample type", FILE_SAMPLE_TYPES);
  const channels = 1 + reader.unsigned("number of channels", MAX_PLANES - 1);
  return { mode, sampleType, channels, layers: 1 + reader.unsigned("number of layers", MAX_PLANES / channels - 1) };
}

function writeMap(writer: BitWriter, map: Int32Array = new Int32Array(0)): void {
  writer.unsigned(map.length);
  for (const [index, number] of map.entries()) {
    const before = map[index - 1] ?? 0;
    writer.signed(number - before - (index > 1 ? before - at(map, index - 2) : 0));
  }
}

function readMap(reader: BitReader): Int32Array | undefined {
  const map = new Int32Array(reader.unsigned("map", MOST_MAPPED));
  for (let index = 0; index < map.length; index++) {
    const before = map[index - 1] ?? 0;
    const number = before + (index > 1 ? before - at(map, index - 2) : 0) + reader.signed("map", 2 ** 33);
    map[index] = number;
    if (map[index] !== number || (index > 0 && number <= before)) throw damaged("a page's head has an impossible map");
  }
  return map.length > 0 ? map : undefined;
}

export function writeHead({
  coding,
  models,
  sampleSum,
  tierBytes,
  usedBits,
  depth,
  premultiplied,
  channelRoles,
}: PageHead): Uint8Array {
  const { format, palette = [], directTileBits, firstLevel } = coding;
  const writer = new BitWriter();
  for (const side of [coding.width, coding.height]) writer.unsigned(side - 1, 10);
  writeFormat(writer, format);
  for (const bits of [usedBits, depth]) writer.unsigned(bits ?? 0);
  for (const flag of [premultiplied ?? false, channelRoles !== undefined]) writer.flag(flag);
  for (const role of channelRoles ?? []) writer.unsigned(FILE_ROLES.indexOf(role));
  if (format.mode === "indexed") writer.unsigned(palette.length / 4);
  for (const byte of palette) writer.bits(byte, 8);
  for (const flag of [coding.shiftsColours, coding.picks]) writer.flag(flag);
  writer.unsigned(coding.shift);
  writeMap(writer, coding.map);
  for (const bits of [coding.tileBits, directTileBits ?? 0]) writer.bits(bits, 4);
  writer.unsigned(coding.topLevel);
  if (directTileBits !== undefined) writer.unsigned(firstLevel ?? 0);
  writer.unsigned(models.length);
  for (const model of models) writeModel(writer, model);
  writer.bits(sampleSum, 32);
  for (const bytes of tierBytes) writer.unsigned(bytes, 10);
  return writer.bytes;
}

function checkCoding(coding: Coding): void {
  const { format, tileBits, topLevel, directTileBits, firstLevel = 0, map } = coding;
  const isInRange = (bits: number, most: number): boolean =>
    bits >= LEAST_TILE_BITS && bits <= most && planeCountOf(format) * 4 ** bits <= MOST_TILE_SAMPLES;
  const mapSuitsDirectTiles = coding.isHistogramPacked
    ? sampleBytesOf(format) > 0 && format.mode !== "indexed"
    : format.mode === "gray8" && map?.length === 2;
  const rules = {
    "histogram packing":
      !coding.isHistogramPacked || (map && coding.shift === 0 && (directTileBits ?? Infinity) <= MOST_TILE_BITS),
    "tile size":
      isInRange(tileBits, MOST_TILE_BITS) &&
      isInRange(directTileBits ?? tileBits, isBilevel(coding) ? BILEVEL_TILE_BITS : MOST_DIRECT_TILE_BITS),
    pyramid: directTileBits === undefined ? !previewFormatOf(format) : firstLevel <= Math.min(directTileBits, topLevel),
    "top level": topLevel <= deepestLevel(coding) && topLevel + tileBits >= deepestLevel(coding),
    "colour shift":
      !coding.shiftsColours ||
      (traitsOf(format).channels >= 3 && sampleBytesOf(format) < 4 && !hasSignedSamples(format)),
    shift: coding.shift === 0 || sampleBytesOf(format) === 4,
    map: !map || (directTileBits === undefined ? sampleBytesOf(format) > 0 : mapSuitsDirectTiles),
  };
  for (const [what, holds] of Object.entries(rules))
    if (!holds) throw damaged(`a page's head has an impossible ${what}`);
}

export function readHead(bytes: Uint8Array, isHistogramPacked: boolean): PageHead {
  const reader = new BitReader(bytes);
  const width = 1 + reader.unsigned("width", 2 ** 30 - 1, 10);
  const height = 1 + reader.unsigned("height", 2 ** 30 - 1, 10);
  const format = readFormat(reader);
  const { channels, bitsPerPixel } = traitsOf(format);
  const usedBits = reader.unsigned("usedBits", bitsPerPixel / channels) || undefined;
  const depth = reader.unsigned("depth", bitsPerPixel / channels) || undefined;
  const premultiplied = reader.flag() || undefined;
  const channelRoles = reader.flag() ? range(0, channels).map(() => readChoice(reader, "role", FILE_ROLES)) : undefined;
  if (channelRoles && !rolesFit(channelRoles, format)) throw damaged("a page's roles do not fit its channels");
  const palette =
    format.mode === "indexed"
      ? Uint8Array.from({ length: 4 * reader.unsigned("palette", 256) }, () => reader.bits(8))
      : undefined;
  const [shiftsColours, picks, shift, map] = [
    reader.flag(),
    reader.flag(),
    reader.unsigned("shift", MOST_SHIFT),
    readMap(reader),
  ];
  const [tileBits, directTileBits] = [reader.bits(4), reader.bits(4) || undefined];
  const topLevel = reader.unsigned("top level", 30);
  const firstLevel = directTileBits === undefined ? 0 : reader.unsigned("pyramid", BILEVEL_TILE_BITS) || undefined;
  const coding = {
    width,
    height,
    format,
    palette,
    shiftsColours,
    picks,
    shift,
    map,
    tileBits,
    topLevel,
    directTileBits,
    firstLevel,
    isHistogramPacked,
  };
  checkCoding(coding);
  const models = range(0, reader.unsigned("number of models", MOST_MODELS)).map(() => readModel(reader));
  const sampleSum = reader.bits(32);
  const tierBytes = tiersOf(coding).map(() => reader.unsigned("length", LONGEST_TIER, 10));
  if (!reader.isAtEnd) throw damaged("a page's head goes on after its last field");
  return { coding, models, sampleSum, tierBytes, usedBits, depth, premultiplied, channelRoles };
}
