/**
 * wavepool: fast, exact wavelet compression of pictures.
 *
 * From a picture file to an archive copy, and from that to a preview:
 *
 * ```ts
 * import { readFile, writeFile } from "node:fs/promises";
 * import { createCodec } from "wavepool";
 *
 * const codec = await createCodec();
 * const { bytes, losses } = await codec.compress(await readFile("photo.png"), { codec: "wvp", verify: true });
 * for (const { detail } of losses) console.warn(detail);
 * const preview = await codec.render(bytes, { width: 800, format: "jpeg" });
 * await writeFile("preview.jpg", preview.bytes);
 * ```
 *
 * Raw pixels, and a quarter-size level from just the first bytes:
 *
 * ```ts
 * import { createCodec, inspect } from "wavepool";
 *
 * const codec = await createCodec();
 * const bytes = await codec.encode({ width: 640, height: 480, mode: "rgb", data: new Uint8Array(640 * 480 * 3) });
 * const prefix = bytes.subarray(0, inspect(bytes).levels[2].prefixBytes);
 * const { width, height, data } = await codec.decode(prefix, { level: 2 });
 * ```
 *
 * A book, and the same book without its first page:
 *
 * ```ts
 * import { bundle, createCodec } from "wavepool";
 *
 * const codec = await createCodec();
 * const page = { width: 64, height: 64, mode: "gray8", data: new Uint8Array(64 * 64) };
 * const book = await codec.encodePages([page, page]);
 * const shorter = bundle([{ bytes: book, page: 1, title: "The only page" }]);
 * ```
 *
 * @module
 */

import { CODING_PLANNERS } from "./coding/planners.js";
import { DEFAULT_MAX_PIXELS } from "./core/limits.js";
import { checkInteger, checkKeys } from "./core/options/checks.js";
import { NodeCodec } from "./node-codec.js";
import { usableCpus } from "./pool/machine.js";
import { MAX_WORKERS, startExecutor } from "./pool/start.js";
import type { Codec } from "./service/file-codec.js";

export * from "./coding/public.js";
export type { Loss } from "./core/notes.js";
export type { Codec, Compressed, CompressOptions, RenderedFile, RenderOptions } from "./service/file-codec.js";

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
  // Workers bring their own planners, so a program with a pool is spared loading these.
  const pictures = workers === 0 ? (await import("./pictures/planners.js")).PICTURE_PLANNERS : {};
  return new NodeCodec(await startExecutor({ workers }, { ...CODING_PLANNERS, ...pictures }), maxPixels);
}
