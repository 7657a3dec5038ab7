import { DEFAULT_MAX_PIXELS } from "../core/limits.js";
import { checkInteger, checkKeys } from "../core/options/checks.js";
import type { HalfCodec, Side } from "./split-codec.js";
import { SplitCodec } from "./split-codec.js";
import { startInline, startInWorker } from "./starting.js";
import type { Codec } from "./types.js";

export * from "../coding/public.js";
export { type ShowOptions, toImageData } from "./image-data.js";
export type { Codec } from "./types.js";

export interface CreateCodecOptions {
  /** 0 works on the calling thread. Any other number, and the default, means a Web Worker. */
  workers?: number;
  /** Larger pictures are refused from their header. Default 2^28. */
  maxPixels?: number;
}

/** The same codec as in Node, off the main thread. The encoders are loaded when they are first used. */
export async function createCodec(options: CreateCodecOptions = {}): Promise<Codec> {
  checkKeys(options, ["workers", "maxPixels"], "createCodec");
  const workers = checkInteger("workers", options.workers ?? 1, 0, Number.MAX_SAFE_INTEGER);
  const maxPixels = checkInteger("maxPixels", options.maxPixels ?? DEFAULT_MAX_PIXELS, 1, Number.MAX_SAFE_INTEGER);
  const isInline = workers === 0 || typeof Worker === "undefined";
  const start = (side: Side): Promise<HalfCodec> =>
    isInline ? startInline(side, maxPixels) : startInWorker(side, maxPixels);
  return new SplitCodec(await start("decoding"), () => start("encoding")) as Codec;
}
