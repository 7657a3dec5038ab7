import sharp, { type Sharp, type SharpOptions } from "sharp";

// Its cache would keep finished requests' pixels outside the memory budget.
sharp.cache(false);

export type { Sharp };
export type SharpMetadata = Awaited<ReturnType<Sharp["metadata"]>>;

/** wavepool checks sizes itself, before this is called. */
export function sharpOf(input: Uint8Array | Uint16Array | string, options: SharpOptions = {}): Sharp {
  return sharp(input, { limitInputPixels: false, ...options });
}
