import { WavepoolError } from "./errors.js";
import type { Size } from "./image/geometry.js";
import type { PixelFormat } from "./image/modes.js";

export const DEFAULT_MAX_PIXELS: number = 2 ** 28;
/** A task holds some whole rows, so width is what bounds a worker's memory. */
export const MAX_SIDE: number = 2 ** 20;
export const MAX_METADATA_BYTES: number = 16 * 2 ** 20;
/** The longest array that every supported runtime can make. */
export const MAX_RAW_BYTES: number = 2 ** 32 - 2 ** 16;

/** Pixels of more than four samples count as several. */
export function checkSize(picture: Size & Partial<Pick<PixelFormat, "channels" | "layers">>, maxPixels: number): void {
  const { width, height, channels = 1, layers = 1 } = picture;
  if (width > MAX_SIDE || height > MAX_SIDE) {
    throw new WavepoolError("too_large", `The picture is ${width}x${height}; the limit is ${MAX_SIDE} pixels a side.`);
  }
  if (width * height * Math.max(1, (channels * layers) / 4) > maxPixels) {
    throw new WavepoolError(
      "too_large",
      `The picture is ${width}x${height}${channels * layers > 4 ? ` with ${channels * layers} planes` : ""}, which is over the limit of ${maxPixels} pixels (maxPixels, WAVEPOOL_MAX_PIXELS).`,
    );
  }
}

export function checkRawBytes(bytes: number): void {
  if (bytes > MAX_RAW_BYTES) {
    throw new WavepoolError(
      "too_large",
      `The pixels take ${bytes} bytes; the limit is ${MAX_RAW_BYTES}. Use a region or a higher level.`,
    );
  }
}

export function checkMetadataBytes(bytes: number): void {
  if (bytes > MAX_METADATA_BYTES) {
    throw new WavepoolError(
      "too_large",
      `The metadata takes ${bytes} bytes or more; the limit is ${MAX_METADATA_BYTES}.`,
    );
  }
}
