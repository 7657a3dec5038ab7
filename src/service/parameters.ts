// The options that HTTP and the command share.

import { CODEC_FIELDS } from "../coding/fields.js";
import { invalidOption } from "../core/errors.js";
import type { Region } from "../core/image/geometry.js";
import { MODES } from "../core/image/modes.js";
import { SAMPLE_TYPES } from "../core/image/sample-types.js";
import { MAX_PAGES, MAX_SIDE } from "../core/limits.js";
import { METADATA_CHOICES } from "../core/metadata/edits.js";
import { quote } from "../core/options/checks.js";
import { type Fields, parseField, parseNumbers, type Values } from "../core/options/fields.js";
import type { SampleWindow } from "../pictures/convert.js";
import type { Display } from "../pictures/display.js";
import { FORMAT_NAMES, TIFF_COMPRESSIONS } from "../pictures/formats.js";

export const RAW_FIELDS = {
  width: { type: "integer", description: "With height and mode: the input is raw pixels." },
  height: { type: "integer", description: "Raw input: rows." },
  mode: { type: "string", enum: MODES, description: "Raw input: what a pixel is made of." },
  pitch: { type: "integer", description: "Raw input: bytes from one row to the next." },
  bottomUp: { type: "boolean", description: "Raw input: the last row comes first." },
  channelOrder: { type: "string", enum: ["rgb", "bgr"], description: "Raw input: the order of the colours." },
  planar: { type: "boolean", description: "Raw input: one whole channel after the other." },
  usedBits: { type: "integer", description: "Raw input: how many top bits of each sample are in use." },
  palette: {
    type: "string",
    maxLength: 2048,
    description: "Raw input in mode indexed: blue, green, red and 00 for each entry, in hexadecimal.",
  },
  sampleType: { type: "string", enum: SAMPLE_TYPES, description: "Raw input in mode generic: the type of a sample." },
  channels: { type: "integer", description: "Raw input in mode generic: samples of a pixel." },
  layers: { type: "integer", description: "Raw input in mode generic: pictures, one after the other." },
  depth: { type: "integer", description: "Raw input for GFWX and WVP: how many low bits of each sample are in use." },
  premultiplied: {
    type: "boolean",
    description: "Raw input for GFWX and WVP: the colours have been multiplied by alpha.",
  },
} as const satisfies Fields;

const STRICT_FIELD = {
  type: "boolean",
  description: "Refuse, and write nothing, if a page, depth, alpha, metadata or anything else would not be kept.",
} as const;

export const ENCODE_FIELDS = {
  ...CODEC_FIELDS,
  page: {
    type: "string",
    description: "Which page or frame to take, counted from 0, or all. Default: all for WVP, and 0 for the others.",
  },
  metadata: {
    type: "string",
    enum: METADATA_CHOICES,
    description: "keep (the default) all metadata, only the colour profile (icc), or none.",
  },
  exact: {
    type: "boolean",
    description:
      "Keep the file itself, so that restore gives it back byte for byte. It needs WVP, where it is the default for a JPEG.",
  },
  strict: STRICT_FIELD,
  verify: { type: "boolean", description: "Decode the result and compare it with the source, before it is given out." },
  ...RAW_FIELDS,
} as const satisfies Fields;

export const PAGE_FIELD = {
  type: "integer",
  minimum: 0,
  maximum: MAX_PAGES,
  description: "Which page, counted from 0. Default 0.",
} as const;

export const DISPLAY_FIELDS = {
  window: {
    type: "string",
    description:
      "low,high or auto: the samples to show as black and white. Resized signed and floating-point pictures get auto.",
  },
  channels: {
    type: "string",
    description: "One channel to show as grey, or three as red, green and blue, counted from 0.",
  },
} as const satisfies Fields;

const SIDE = { type: "integer", minimum: 1, maximum: MAX_SIDE } as const;

export const SIZE_FIELDS = {
  width: { ...SIDE, description: "Shrink to this width, in 8-bit sRGB. Never enlarges." },
  height: { ...SIDE, description: "Shrink to this height, in 8-bit sRGB. Never enlarges." },
  fit: {
    type: "string",
    enum: ["inside", "cover"],
    description:
      "With width and height: keep all of the picture (inside, the default), or crop it to fill them (cover).",
  },
} as const satisfies Fields;

export const PICTURE_FIELDS = {
  region: { type: "string", description: "x,y,width,height in full-size pixels, clipped to the picture." },
  ...DISPLAY_FIELDS,
  metadata: {
    type: "string",
    enum: METADATA_CHOICES,
    description:
      "Default: keep for a whole picture as PNG or TIFF, and otherwise icc. JPEG, WebP, AVIF and resized pictures carry metadata only if keep is given.",
  },
  format: {
    type: "string",
    enum: FORMAT_NAMES,
    description: "Default png; tiff or raw where PNG cannot hold the samples.",
  },
  q: { type: "integer", minimum: 1, maximum: 100, description: "The quality of JPEG, WebP and AVIF output, 1 to 100." },
  strict: STRICT_FIELD,
} as const satisfies Fields;

export const PREVIEW_FIELDS = {
  page: {
    type: "string",
    description:
      "Which page, counted from 0, or all for a TIFF. Default: all for a whole picture as TIFF, and otherwise 0.",
  },
  compression: {
    type: "string",
    enum: TIFF_COMPRESSIONS,
    description: "Of TIFF output. Default none. group4 is for black-and-white pages, and deflates any others.",
  },
  partial: {
    type: "boolean",
    description: "WVP: decode what is there and whole, and fill in the rest from coarser levels.",
  },
  ...PICTURE_FIELDS,
} as const satisfies Fields;

export const LEVEL_FIELD = {
  type: "integer",
  description: "The picture at ceil(side / 2^level). 0 is full size.",
} as const;

export const DECODE_FIELDS = { level: LEVEL_FIELD, ...SIZE_FIELDS, ...PREVIEW_FIELDS } as const satisfies Fields;

export type EncodeParameters = Omit<Values<typeof ENCODE_FIELDS>, "palette"> & { palette?: Uint8Array | string };

export interface DecodeParameters extends Omit<Values<typeof DECODE_FIELDS>, "region" | "window" | "channels"> {
  region?: Region | string;
  window?: readonly [low: number, high: number] | string;
  channels?: readonly number[] | string;
}

function wholeNumbersOf(name: string, given: readonly number[] | string, shape: string): number[] {
  const numbers = typeof given === "string" ? parseNumbers(name, given, shape) : Array.from(given, Number);
  if (numbers.every(Number.isSafeInteger)) return numbers;
  throw invalidOption(`${name} must be ${shape}, not ${quote(String(given))}.`);
}

export function parseRegion(given: Region | string | undefined): Region | undefined {
  if (given === undefined) return undefined;
  const shape = "four whole numbers, x,y,width,height";
  const list =
    typeof given === "string" || Array.isArray(given) ? given : [given.x, given.y, given.width, given.height];
  const [x = 0, y = 0, width = 0, height, ...rest] = wholeNumbersOf("region", list, shape);
  if (height === undefined || rest.length > 0)
    throw invalidOption(`region must be ${shape}, not ${quote(String(list))}.`);
  return { x, y, width, height };
}

/** Jobs from earlier releases have it as a number. */
export function parsePage(given: string | number | undefined): number | "all" | undefined {
  if (given === undefined) return undefined;
  if (String(given).toLowerCase() === "all") return "all";
  const field = { ...PAGE_FIELD, description: "Pages count from 0, and all takes every one." };
  return parseField("page", field, given) as number;
}

function parseWindow(given: readonly number[] | string): SampleWindow | "auto" {
  if (String(given).toLowerCase() === "auto") return "auto";
  const parts = typeof given === "string" ? given.split(",").map((part) => part.trim() || Number.NaN) : given;
  const [low = Number.NaN, high = Number.NaN, ...rest] = Array.from(parts, Number);
  if (Number.isFinite(high - low) && low !== high && rest.length === 0) return [low, high];
  throw invalidOption(`window must be auto, or two different numbers such as 0,4095, not ${quote(String(given))}.`);
}

function parseChannels(given: readonly number[] | string): number[] {
  const shape = "one channel or three, counted from 0, such as 3,2,1";
  const channels = wholeNumbersOf("channels", given, shape);
  if ([1, 3].includes(channels.length) && channels.every((channel) => channel >= 0)) return channels;
  throw invalidOption(`channels must be ${shape}, not ${quote(String(given))}.`);
}

export interface DisplayChoice extends Omit<Display, "window"> {
  window?: SampleWindow | "auto";
}

export function parseDisplay({ window, channels }: Pick<DecodeParameters, "window" | "channels">): DisplayChoice {
  return {
    window: window === undefined ? undefined : parseWindow(window),
    channels: channels === undefined ? undefined : parseChannels(channels),
  };
}
