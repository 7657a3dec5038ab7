import { invalidOption, WavepoolError } from "./errors.js";
import type { Size } from "./image/geometry.js";
import type { PixelFormat } from "./image/modes.js";
import { isIntegerIn, quote } from "./options/checks.js";

export const DEFAULT_MAX_PIXELS: number = 2 ** 28;
export const DEFAULT_MAX_STREAMED_PIXELS: number = 2 ** 35;
/** Deflate ends at 1000 to one, and a scan in Group 4 passes this only if it is blank. */
const MAX_PIXELS_IN_A_BYTE = 10_000;
/** A task holds some whole rows, so width is what bounds a worker's memory. */
export const MAX_SIDE: number = 2 ** 20;
export const MAX_PAGES = 100_000;
export const MAX_METADATA_BYTES: number = 16 * 2 ** 20;
/** The longest array that every supported runtime can make. */
export const MAX_RAW_BYTES: number = 2 ** 32 - 2 ** 16;

export const ADVICE_ON_LARGE_DECODES =
  " Ask for a region or a higher level, or for format tiff, which is written piece by piece.";

type Extent = Size & Partial<Pick<PixelFormat, "channels" | "layers">>;

/** Pixels of more than four samples count as several. */
export function countPixels({ width, height, channels = 1, layers = 1 }: Extent): number {
  return width * height * Math.max(1, (channels * layers) / 4);
}

export function checkSize(picture: Extent, maxPixels: number, advice: string = ""): void {
  const { width, height, channels = 1, layers = 1 } = picture;
  if (width > MAX_SIDE || height > MAX_SIDE) {
    throw new WavepoolError("too_large", `The picture is ${width}x${height}; the limit is ${MAX_SIDE} pixels a side.`);
  }
  if (countPixels(picture) > maxPixels) {
    throw new WavepoolError(
      "too_large",
      `The picture is ${width}x${height}${channels * layers > 4 ? ` with ${channels * layers} planes` : ""}, which is over the limit of ${maxPixels} pixels (maxPixels, WAVEPOOL_MAX_PIXELS).${advice}`,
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

export function checkMetadataBytes(bytes: number, limit: number = MAX_METADATA_BYTES): void {
  if (bytes > limit) {
    throw new WavepoolError("too_large", `The metadata takes ${bytes} bytes or more; the limit is ${limit}.`);
  }
}

export function checkPageCount(pages: number): void {
  if (pages > MAX_PAGES) throw new WavepoolError("too_large", `That makes ${pages} pages; the limit is ${MAX_PAGES}.`);
}

export function checkPage(page: unknown, pages: number): number {
  if (isIntegerIn(page, 0, pages - 1)) return page;
  throw invalidOption(
    `There is no page ${quote(page)}: pages count from 0, and this file has ${pages === 1 ? "only page 0" : `pages 0 to ${pages - 1}`}.`,
  );
}

export interface StreamLimits {
  maxPixels: number;
  maxStreamedPixels: number;
}

/**
 * For work that memory does not bound: a picture that is read piece by piece, or all pages of a book. Our own files
 * give no `fileBytes`: their tables account for every tile, and a mask may rightly be tiny.
 */
export function checkStreamedPixels(pixels: number, limits: StreamLimits, fileBytes: number = Infinity): void {
  if (pixels > limits.maxStreamedPixels)
    throw new WavepoolError(
      "too_large",
      `The file has ${pixels} pixels or more, which is over the limit of ${limits.maxStreamedPixels} (WAVEPOOL_MAX_STREAMED_PIXELS).`,
    );
  if (pixels > limits.maxPixels && pixels > MAX_PIXELS_IN_A_BYTE * fileBytes)
    throw new WavepoolError(
      "too_large",
      `The file claims ${pixels} pixels or more in only ${fileBytes} bytes. Beyond ${limits.maxPixels} pixels (WAVEPOOL_MAX_PIXELS), a file needs a byte for every ${MAX_PIXELS_IN_A_BYTE}.`,
    );
}

export function checkStreamedSize(picture: Extent, limits: StreamLimits, fileBytes?: number): void {
  checkSize(picture, Number.POSITIVE_INFINITY);
  checkStreamedPixels(countPixels(picture), limits, fileBytes);
}
