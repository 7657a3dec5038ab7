import { type Codec, ExecutorCodec } from "./coding/codec.js";
import { CODING_PLANNERS } from "./coding/planners.js";
import { DEFAULT_MAX_PIXELS } from "./core/limits.js";
import { checkInteger, checkKeys } from "./core/options/checks.js";
import { usableCpus } from "./pool/machine.js";
import { MAX_WORKERS, startExecutor } from "./pool/start.js";

export * from "./coding/public.js";

export interface CreateCodecOptions {
  /** Threads in the pool; 0 works on the calling thread. Default: the CPUs that this process may use. */
  workers?: number;
  /** Larger pictures are refused from their header. Default 2^28. */
  maxPixels?: number;
}

/** Starts a pool of workers. Make one codec and share it; an idle one does not keep the process alive. */
export async function createCodec(options: CreateCodecOptions = {}): Promise<Codec> {
  checkKeys(options, ["workers", "maxPixels"], "createCodec");
  const workers = checkInteger("workers", options.workers ?? Math.min(MAX_WORKERS, usableCpus()), 0, MAX_WORKERS);
  const maxPixels = checkInteger("maxPixels", options.maxPixels ?? DEFAULT_MAX_PIXELS, 1, Number.MAX_SAFE_INTEGER);
  return new ExecutorCodec(await startExecutor({ workers }, CODING_PLANNERS), maxPixels);
}
