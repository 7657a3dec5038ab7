import { type Box, sizeOf } from "../../../core/image/geometry.js";
import type { Raster } from "../../../core/image/raster.js";

/** Before version 7 a bitmap's plane held packed bytes, in rows `pitch` apart. This cuts `box` out of them. */
export function cropOldBitmap(packed: Uint8Array, pitch: number, width: number, box: Box, output: Raster): void {
  const rowBytes = Math.ceil(sizeOf(box).width / 8);
  const skipped = box.left & 7;
  // libpgf hands out a whole row's padding bits as they are stored.
  const lastMask = sizeOf(box).width === width ? 255 : 255 << (8 * rowBytes - sizeOf(box).width);
  for (let y = box.top; y < box.bottom; y++) {
    const source = y * pitch + (box.left >> 3);
    const target = output.offset + (y - box.top) * output.pitch;
    for (let byte = 0; byte < rowBytes; byte++) {
      const pair = ((packed[source + byte] ?? 0) << 8) | (packed[source + byte + 1] ?? 0);
      output.data[target + byte] = (pair >> (8 - skipped)) & (byte === rowBytes - 1 ? lastMask : 255);
    }
  }
}
