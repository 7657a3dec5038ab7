// Samples that are not colours yet: palette numbers, YCbCr, and colours that have been multiplied by their alpha.

import { COLOUR_ROLES, type RoleModel } from "../../../core/image/channel-roles.js";
import type { Size } from "../../../core/image/geometry.js";
import type { Pixels } from "../../../core/image/image.js";
import type { PixelFormat } from "../../../core/image/modes.js";
import type { Raster } from "../../../core/image/raster.js";
import type { Call } from "../../../core/work/call.js";
import { mapRows, type RowMapping } from "../../../core/work/map-rows.js";
import { bytesForBits, type Meaning, type YCbCrRule } from "./layout.js";

export interface Interpret extends RowMapping {
  kind: "pictures.interpret";
  meaning: Meaning;
  /** The bits that a sample had in the file. */
  bits: number;
}

type SampleRow = Uint8Array | Uint16Array;

/** What the samples become. */
export interface Colours {
  model: RoleModel;
  sampleBytes: number;
}

export function needsInterpreting({ model, isPremultiplied }: Meaning): boolean {
  return model === "palette" || model === "ycbcr" || isPremultiplied === true;
}

export function coloursOf(meaning: Meaning, bits: number): Colours {
  const sampleBytes = bytesForBits(bits);
  if (meaning.model !== "palette") return { model: meaning.model === "ycbcr" ? "rgb" : meaning.model, sampleBytes };
  const { palette, extras } = meaning;
  const entries = palette.length / 3;
  // Writers widen 8-bit colours by 257 or by 256.
  const isDeep = palette.some((value) => value % 257 !== 0 && value % 256 !== 0);
  return {
    model: palette.every((value, index) => value === palette[index % entries]) ? "gray" : "rgb",
    sampleBytes: isDeep || (extras.length > 0 && bits > 8) ? 2 : 1,
  };
}

function rowOf({ data, offset, pitch }: Raster, y: number, length: number, sampleBytes: number): SampleRow {
  const start = offset + y * pitch;
  return sampleBytes === 2
    ? new Uint16Array(data.buffer, data.byteOffset + start, length)
    : data.subarray(start, start + length);
}

function lookUp(
  palette: Uint16Array,
  extras: number,
  bits: number,
  colours: number,
  from: SampleRow,
  to: SampleRow,
): void {
  const entries = palette.length / 3;
  const [shift, largest] = to.BYTES_PER_ELEMENT === 2 ? [0, 65535] : [8, 255];
  for (let source = 0, target = 0; source < from.length; ) {
    const entry = from[source++] as number;
    for (let colour = 0; colour < colours; colour++)
      to[target++] = (palette[colour * entries + entry] as number) >> shift;
    for (let extra = 0; extra < extras; extra++)
      to[target++] = Math.round(((from[source++] as number) * largest) / (2 ** bits - 1));
  }
}

function yCbCrToRgb({ shares, references }: YCbCrRule, channels: number, row: SampleRow): void {
  const [redShare = 0, greenShare = 1, blueShare = 0] = shares;
  const [black = 0, white = 255, cbZero = 128, cbTop = 255, crZero = 128, crTop = 255] = references;
  const toByte = (value: number): number => Math.max(0, Math.min(255, Math.round(value)));
  for (let start = 0; start < row.length; start += channels) {
    const luma = (((row[start] as number) - black) * 255) / (white - black);
    const blue = luma + ((((row[start + 1] as number) - cbZero) * 127) / (cbTop - cbZero)) * (2 - 2 * blueShare);
    const red = luma + ((((row[start + 2] as number) - crZero) * 127) / (crTop - crZero)) * (2 - 2 * redShare);
    row[start] = toByte(red);
    row[start + 1] = toByte((luma - blueShare * blue - redShare * red) / greenShare);
    row[start + 2] = toByte(blue);
  }
}

function divideByAlpha(colours: number, alphaChannel: number, channels: number, row: SampleRow): void {
  const largest = 256 ** row.BYTES_PER_ELEMENT - 1;
  for (let start = 0; start < row.length; start += channels) {
    const alpha = row[start + alphaChannel] as number;
    for (let index = start; alpha > 0 && index < start + colours; index++)
      row[index] = Math.min(largest, Math.round(((row[index] as number) * largest) / alpha));
  }
}

export function interpretRows({ meaning, bits, input, size, output }: Interpret): void {
  const { model, sampleBytes } = coloursOf(meaning, bits);
  const [colours, extras] = [COLOUR_ROLES[model].length, meaning.extras.length];
  const storedChannels = (meaning.model === "palette" ? 1 : colours) + extras;
  for (let y = 0; y < size.height; y++) {
    const from = rowOf(input, y, size.width * storedChannels, bits > 8 ? 2 : 1);
    const to = rowOf(output, y, size.width * (colours + extras), sampleBytes);
    if (meaning.model === "palette") lookUp(meaning.palette, extras, bits, colours, from, to);
    else to.set(from);
    if (meaning.model === "ycbcr") yCbCrToRgb(meaning.rule, colours + extras, to);
    if (meaning.isPremultiplied)
      divideByAlpha(colours, colours + meaning.extras.indexOf("alpha"), colours + extras, to);
  }
}

export function interpret(
  samples: Pixels,
  target: Size & PixelFormat,
  meaning: Meaning,
  bits: number,
  call: Call,
): Promise<Uint8Array> {
  return mapRows<Interpret>(samples, target, 1, call, { kind: "pictures.interpret", meaning, bits });
}
