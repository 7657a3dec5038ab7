import type { Codec } from "../coding/codec.js";
import { DEFAULT_MAX_PIXELS } from "../core/limits.js";
import { checkInteger, checkKeys } from "../core/options/checks.js";
import { WorkerCodec } from "./worker-codec.js";

export * from "../coding/public.js";

export interface CreateCodecOptions {
  /** 0 works on the calling thread. Any other number, and the default, means one Web Worker. */
  workers?: number;
  /** Larger pictures are refused from their header. Default 2^28. */
  maxPixels?: number;
}

/** The same codec as in Node, off the main thread. */
export async function createCodec(options: CreateCodecOptions = {}): Promise<Codec> {
  checkKeys(options, ["workers", "maxPixels"], "createCodec");
  const workers = checkInteger("workers", options.workers ?? 1, 0, Number.MAX_SAFE_INTEGER);
  const maxPixels = checkInteger("maxPixels", options.maxPixels ?? DEFAULT_MAX_PIXELS, 1, Number.MAX_SAFE_INTEGER);
  if (workers === 0 || typeof Worker === "undefined")
    return (await import("./inline-codec.js")).createInlineCodec(maxPixels);
  // Bundlers look for exactly this form.
  return new WorkerCodec(new Worker(new URL("./worker.js", import.meta.url), { type: "module" }), maxPixels);
}
