// Packed pixels share bytes, and a byte can only come from one task. So those are decoded in a box that starts on a
// whole byte, and cut to size afterwards.

import type { DecodedPixels, DecodeRequest } from "../../../core/codec/reader.js";
import { type Box, sizeOf } from "../../../core/image/geometry.js";
import { type PixelFormat, traitsOf } from "../../../core/image/modes.js";
import type { Call } from "../../../core/work/call.js";
import { mapRows, type RowMapping } from "../../../core/work/map-rows.js";

export function byteAlignedBox(format: PixelFormat, box: Box): Box {
  return traitsOf(format).bitsPerPixel % 8 === 0 ? box : { ...box, left: box.left & ~7 };
}

export async function decodeAligned(
  format: PixelFormat,
  request: DecodeRequest,
  call: Call,
  decode: (request: DecodeRequest, call: Call) => Promise<DecodedPixels>,
): Promise<DecodedPixels> {
  const box = byteAlignedBox(format, request.box);
  if (box.left === request.box.left) return decode(request, call);
  const skipped = request.box.left - box.left;
  const wide = await call.subcall((own) => decode({ ...request, box }, own));
  const size = sizeOf(request.box);
  const data = await mapRows<CropPacked>(wide, { ...size, ...format }, 1, call, {
    kind: "wvp.cropPacked",
    format,
    skipped,
  });
  const estimated = wide.estimated?.map(({ x, y, width, height }) => ({
    x: Math.max(0, x - skipped),
    y,
    width: width - Math.max(0, skipped - x),
    height,
  }));
  return { ...wide, ...size, data, ...(estimated && { estimated }) };
}

/** Takes the pixels from column `skipped` on, of packed rows. */
interface CropPacked extends RowMapping {
  kind: "wvp.cropPacked";
  format: PixelFormat;
  skipped: number;
}

/** A bitmap's bits run from the top of each byte, and those of the other packed modes from the bottom. */
export function cropPackedRows({ format, skipped, input, size, output }: CropPacked): void {
  const { bitsPerPixel } = traitsOf(format);
  const isTopFirst = format.mode === "bitmap";
  const shift = (skipped * bitsPerPixel) & 7;
  const spareBits = 8 * output.pitch - (size.width - skipped) * bitsPerPixel;
  const lastMask = isTopFirst ? 0xff << spareBits : 0xff >> spareBits;
  for (let y = 0; y < size.height; y++) {
    const from = input.offset + y * input.pitch + ((skipped * bitsPerPixel) >> 3);
    for (let byte = 0; byte < output.pitch; byte++) {
      const own = input.data[from + byte] as number;
      const next = input.data[from + byte + 1] ?? 0;
      const moved = isTopFirst ? (own << shift) | (next >> (8 - shift)) : (own >> shift) | (next << (8 - shift));
      output.data[output.offset + y * output.pitch + byte] = byte === output.pitch - 1 ? moved & lastMask : moved;
    }
  }
}
