import { createRequire } from "node:module";
import type { Sharp, SharpOptions } from "sharp";

export type { Sharp };
export type SharpMetadata = Awaited<ReturnType<Sharp["metadata"]>>;
type SharpLibrary = typeof import("sharp").default;

let library: SharpLibrary | undefined;

/** Loading takes longer than Node's own start, and many commands never need it. A server calls this before it listens. */
export function loadSharp(): SharpLibrary {
  if (!library) {
    library = createRequire(import.meta.url)("sharp") as SharpLibrary;
    // Its cache would keep finished requests' pixels outside the memory budget.
    library.cache(false);
  }
  return library;
}

/** wavepool checks sizes itself, before this is called. */
export function sharpOf(input: Uint8Array | Uint16Array | string, options: SharpOptions = {}): Sharp {
  return loadSharp()(input, { limitInputPixels: false, ...options });
}
