import { SAMPLE_TRAITS, type SampleType } from "./sample-types.js";

/** How the samples of a mode turn into colours. */
export type ColourModel = "gray" | "rgb" | "cmyk" | "lab" | "hsl" | "hsb" | "indexed" | "none";

export interface ModeTraits {
  model: ColourModel;
  channels: number;
  bitsPerPixel: number;
  hasAlpha: boolean;
}

function traits(model: ColourModel, channels: number, bitsPerPixel: number, hasAlpha: boolean = false): ModeTraits {
  return { model, channels, bitsPerPixel, hasAlpha };
}

export type PictureMode =
  | "bitmap"
  | "gray8"
  | "gray16"
  | "gray32"
  | "graya"
  | "graya16"
  | "indexed"
  | "rgb"
  | "rgb12"
  | "rgb16"
  | "rgb48"
  | "rgba"
  | "rgba64"
  | "cmyk"
  | "cmyk64"
  | "lab"
  | "lab48"
  | "hsl"
  | "hsb";

/** `generic` holds samples that are no ordinary picture; `sampleType`, `channels` and `layers` describe them. */
export type Mode = PictureMode | "generic";

const PICTURE_MODES: Record<PictureMode, ModeTraits> = {
  bitmap: traits("gray", 1, 1),
  gray8: traits("gray", 1, 8),
  gray16: traits("gray", 1, 16),
  gray32: traits("gray", 1, 32),
  graya: traits("gray", 2, 16, true),
  graya16: traits("gray", 2, 32, true),
  indexed: traits("indexed", 1, 8),
  rgb: traits("rgb", 3, 24),
  rgb12: traits("rgb", 3, 12),
  rgb16: traits("rgb", 3, 16),
  rgb48: traits("rgb", 3, 48),
  rgba: traits("rgb", 4, 32, true),
  rgba64: traits("rgb", 4, 64, true),
  cmyk: traits("cmyk", 4, 32),
  cmyk64: traits("cmyk", 4, 64),
  lab: traits("lab", 3, 24),
  lab48: traits("lab", 3, 48),
  hsl: traits("hsl", 3, 24),
  hsb: traits("hsb", 3, 24),
};

export const MODES: readonly Mode[] = [...(Object.keys(PICTURE_MODES) as PictureMode[]), "generic"];

/** What one pixel is made of. */
export interface PixelFormat {
  mode: Mode;
  /** Mode `generic` only. */
  sampleType?: SampleType;
  /** Mode `generic` only: samples of one pixel in one layer. */
  channels?: number;
  /** Mode `generic` only: whole pictures that follow each other in `data`. Default 1. */
  layers?: number;
}

export function traitsOf({ mode, sampleType = "u8", channels = 1 }: PixelFormat): ModeTraits {
  if (mode !== "generic") return PICTURE_MODES[mode];
  return traits("none", channels, channels * 8 * SAMPLE_TRAITS[sampleType].bytes);
}

/** Bytes of one sample, or 0 where samples are packed into parts of bytes. */
export function sampleBytesOf(format: PixelFormat): number {
  const { bitsPerPixel, channels } = traitsOf(format);
  return bitsPerPixel % (8 * channels) === 0 ? bitsPerPixel / 8 / channels : 0;
}

export function rowBytesOf(format: PixelFormat, width: number): number {
  return Math.ceil((width * traitsOf(format).bitsPerPixel) / 8);
}

export function rawBytesOf(format: PixelFormat, width: number, height: number): number {
  return rowBytesOf(format, width) * height * (format.layers ?? 1);
}

/** Copies just the format out of something larger. */
export function formatOf({ mode, sampleType, channels, layers }: PixelFormat): PixelFormat {
  return mode === "generic" ? { mode, sampleType, channels, layers: layers ?? 1 } : { mode };
}

/** The mode with whole-byte samples that has these traits, if there is one. */
export function findMode(model: ColourModel, hasAlpha: boolean, sampleBytes: number): PictureMode | undefined {
  return (Object.keys(PICTURE_MODES) as PictureMode[]).find(
    (mode) =>
      PICTURE_MODES[mode].model === model &&
      PICTURE_MODES[mode].hasAlpha === hasAlpha &&
      sampleBytesOf({ mode }) === sampleBytes,
  );
}
