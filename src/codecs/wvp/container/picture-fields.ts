// The first fields of a page's head, which say what picture it holds.

import { damaged, WavepoolError } from "../../../core/errors.js";
import { type ChannelRole, rolesFit } from "../../../core/image/channel-roles.js";
import type { Size } from "../../../core/image/geometry.js";
import type { Attachments } from "../../../core/image/image.js";
import { type Mode, type PixelFormat, traitsOf } from "../../../core/image/modes.js";
import { MAX_PLANES } from "../../../core/image/pixel-source.js";
import type { SampleType } from "../../../core/image/sample-types.js";
import { at, range } from "../../../core/lists.js";
import type { BitReader, BitWriter } from "./bits.js";

export type PictureFields = Size & { format: PixelFormat } & Pick<
    Attachments,
    "usedBits" | "depth" | "premultiplied" | "channelRoles" | "palette"
  >;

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

export function writePictureFields(writer: BitWriter, fields: PictureFields): void {
  const { width, height, format, usedBits, depth, premultiplied, channelRoles, palette = [] } = fields;
  for (const side of [width, height]) writer.unsigned(side - 1, 10);
  writeFormat(writer, format);
  for (const bits of [usedBits, depth]) writer.unsigned(bits ?? 0);
  for (const flag of [premultiplied ?? false, channelRoles !== undefined]) writer.flag(flag);
  for (const role of channelRoles ?? []) writer.unsigned(FILE_ROLES.indexOf(role));
  if (format.mode === "indexed") writer.unsigned(palette.length / 4);
  for (const byte of palette) writer.bits(byte, 8);
}

export function readPictureFields(reader: BitReader): PictureFields {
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
  return { width, height, format, usedBits, depth, premultiplied, channelRoles, palette };
}
