// Starts one half of the codec. A bundler moves our files, and not all bundlers take a worker's file along. So where this
// file is no longer in its place, the worker is made from text, which any bundler can carry.

import { WavepoolError } from "../core/errors.js";
import type { HalfCodec, Side } from "./split-codec.js";
import { WorkerCodec } from "./worker-codec.js";

/** A security policy may forbid one way, and a missing file the other. */
const WAYS: Record<Side, { fromFile(): Promise<Worker>; source(): Promise<{ default: string }> }> = {
  decoding: {
    // Bundlers look for exactly this form.
    fromFile: async () => new Worker(new URL("./worker.js", import.meta.url), { type: "module" }),
    source: () => import("built:worker-source"),
  },
  encoding: {
    fromFile: async () => new Worker(new URL("./encoding-worker.js", import.meta.url), { type: "module" }),
    source: () => import("built:encoding-worker-source"),
  },
};

function isInPlace(): boolean {
  const url = import.meta.url ?? "";
  return url.startsWith(`${location.origin}/`) && /\/(assets\/browser\/)[^/]+$/.test(url);
}

/** A worker sends one message once it has loaded. */
function loaded(worker: Worker): Promise<Worker> {
  return new Promise((resolve, reject) => {
    worker.onmessage = (): void => resolve(worker);
    worker.onerror = (event): void => {
      event.preventDefault();
      worker.terminate();
      reject(event);
    };
  });
}

export async function startInWorker(side: Side, maxPixels: number): Promise<HalfCodec> {
  const fromFile = (): Promise<Worker> => WAYS[side].fromFile().then(loaded);
  const fromText = async (): Promise<Worker> => {
    const url = URL.createObjectURL(new Blob([(await WAYS[side].source()).default], { type: "text/javascript" }));
    return Promise.resolve(url)
      .then((own) => loaded(new Worker(own)))
      .finally(() => URL.revokeObjectURL(url));
  };
  const worker = await (isInPlace() ? fromFile().catch(fromText) : fromText().catch(fromFile)).catch(
    (cause: unknown) => {
      const advice =
        "Let the security policy's worker-src allow blob:, or serve all files of dist/assets/browser together, or pass workers: 0.";
      throw new WavepoolError("worker_failed", `The codec's Web Worker did not load. ${advice}`, { cause });
    },
  );
  return new WorkerCodec(worker, maxPixels);
}

export async function startInline(side: Side, maxPixels: number): Promise<HalfCodec> {
  return (await (side === "decoding" ? import("./inline-codec.js") : import("built:encoding-codec"))).createInlineCodec(
    maxPixels,
  );
}
