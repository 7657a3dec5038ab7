// The options that HTTP and the command share.

import { CODEC_NAMES, GFWX_CHOICES } from "../codec/formats.js";
import { quote } from "../core/checks.js";
import { invalidOption } from "../core/errors.js";
import type { Region } from "../core/geometry.js";
import { MODES, SAMPLE_TYPES } from "../core/modes.js";
import { FORMAT_NAMES } from "../pictures/formats.js";
import type { Fields, Values } from "./fields.js";

const METADATA_CHOICES = ["keep", "icc", "none"] as const;
export type MetadataChoice = (typeof METADATA_CHOICES)[number];

export const CODEC_FIELDS = {
  codec: { type: "string", enum: CODEC_NAMES, description: "The compressed format. Default pgf." },
  quality: {
    type: "integer",
    description:
      "The codec's own scale, lossless by default. PGF: 0 lossless, 4 customary, up to 31. GFWX: 1024 lossless, down to 1.",
  },
  levels: { type: "integer", description: "PGF: wavelet steps, 1 to 30. Default: enough to get under 100 pixels." },
  tiled: {
    type: "boolean",
    description: "PGF: lets a region be decoded by itself. Default: only for stored pictures over 4 MP.",
  },
  favorSpeed: { type: "boolean", description: "PGF: never run-length code the signs." },
  chromaScale: {
    type: "integer",
    description: "GFWX: divides the quality of chroma, 1 to 256. Above 1 it is lossy. Default 1.",
  },
  blockSize: { type: "integer", description: "GFWX: blocks are 2^blockSize values wide. Default 7." },
  filter: { type: "string", enum: GFWX_CHOICES.filters, description: "GFWX: the wavelet. Default linear." },
  coder: { type: "string", enum: GFWX_CHOICES.coders, description: "GFWX: the entropy coder. Default contextual." },
  intent: {
    type: "string",
    enum: GFWX_CHOICES.intents,
    description: "GFWX: what the samples mean. Default: by the mode.",
  },
  program: {
    type: "string",
    maxLength: 8000,
    description: `GFWX: the channel program: ${GFWX_CHOICES.programs.join(", ")}, or its numbers with commas between.`,
  },
} as const satisfies Fields;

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
  depth: { type: "integer", description: "Raw input for GFWX: how many low bits of each sample are in use." },
  premultiplied: { type: "boolean", description: "Raw input for GFWX: the colours have been multiplied by alpha." },
} as const satisfies Fields;

const STRICT_FIELD = {
  type: "boolean",
  description: "Refuse, and write nothing, if a page, depth, alpha, metadata or anything else would not be kept.",
} as const;

export const ENCODE_FIELDS = {
  ...CODEC_FIELDS,
  page: {
    type: "integer",
    minimum: 0,
    maximum: 100_000,
    description: "Which page or frame to take, counted from 0. Default 0.",
  },
  metadata: {
    type: "string",
    enum: METADATA_CHOICES,
    description: "keep (the default) all metadata, only the colour profile (icc), or none.",
  },
  strict: STRICT_FIELD,
  ...RAW_FIELDS,
} as const satisfies Fields;

export const PICTURE_FIELDS = {
  format: {
    type: "string",
    enum: FORMAT_NAMES,
    description: "Default png; tiff or raw where PNG cannot hold the samples.",
  },
  q: { type: "integer", minimum: 1, maximum: 100, description: "The quality of JPEG, WebP and AVIF output, 1 to 100." },
  strict: STRICT_FIELD,
} as const satisfies Fields;

export const PREVIEW_FIELDS = {
  region: { type: "string", description: "x,y,width,height in full-size pixels, clipped to the picture." },
  ...PICTURE_FIELDS,
  metadata: {
    type: "string",
    enum: METADATA_CHOICES,
    description: "What PNG and TIFF output carries. Default: keep for the decode of a whole picture, icc for previews.",
  },
} as const satisfies Fields;

export const LEVEL_FIELD = {
  type: "integer",
  description: "The picture at ceil(side / 2^level). 0 is full size.",
} as const;

export const DECODE_FIELDS = { level: LEVEL_FIELD, ...PREVIEW_FIELDS } as const satisfies Fields;

export type EncodeParameters = Values<typeof ENCODE_FIELDS>;
export type DecodeParameters = Values<typeof DECODE_FIELDS>;

/** Just the values that belong to `fields` and are given. */
export function pickValues<All extends Fields>(fields: All, values: Values<All>): Values<All> {
  return Object.fromEntries(
    Object.entries(values).filter(([name, value]) => name in fields && value !== undefined),
  ) as Values<All>;
}

export function parseNumbers(name: string, text: string, shape: string): number[] {
  if (!/^-?\d{1,15}(\s*,\s*-?\d{1,15})*$/.test(text))
    throw invalidOption(`${name} must be ${shape}, not ${quote(text)}.`);
  return text.split(",").map(Number);
}

export function parseRegion(text: string | undefined): Region | undefined {
  if (text === undefined) return undefined;
  const shape = "four whole numbers, x,y,width,height";
  const [x = 0, y = 0, width = 0, height, ...rest] = parseNumbers("region", text, shape);
  if (height === undefined || rest.length > 0) throw invalidOption(`region must be ${shape}, not ${quote(text)}.`);
  return { x, y, width, height };
}
