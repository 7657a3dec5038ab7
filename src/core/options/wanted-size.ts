import type { Size } from "../image/geometry.js";

/** The most bytes that a picture's file may have, if the options say so. */
export function wantedBytesOf(
  { maxBytes, bitsPerPixel }: { maxBytes?: number; bitsPerPixel?: number },
  { width, height }: Size,
): number | undefined {
  return bitsPerPixel === undefined ? maxBytes : Math.floor((bitsPerPixel * width * height) / 8);
}
