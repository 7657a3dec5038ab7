import { tmpdir } from "node:os";
import { join } from "node:path";
import { MAX_METADATA_BYTES, MAX_RAW_BYTES } from "../../core/limits.js";
import { Call } from "../../core/work/call.js";
import type { WorkHost } from "../../core/work/executor.js";
import type { Order } from "../../core/work/plan.js";
import { type NodeExecutor, startExecutor } from "../../pool/start.js";
import { TEMPORARY } from "../../store/layout.js";
import { isStoreUrl } from "../../store/open-store.js";
import { Spool } from "../../store/spool.js";
import { Admission } from "./admission.js";
import { PixelCache } from "./pixel-cache.js";
import { ALL_PLANNERS } from "./planners.js";
import type { Settings } from "./settings.js";

export type EngineSettings = Pick<
  Settings,
  | "workers"
  | "defaultCodec"
  | "maxPixels"
  | "maxOutputPixels"
  | "maxStreamedPixels"
  | "maxUploadBytes"
  | "maxSpooledUploadBytes"
  | "spool"
  | "maxSpoolBytes"
  | "memoryBudget"
  | "maxQueue"
  | "queueTimeout"
  | "taskTimeout"
> & {
  store?: string;
  /** Where the results go. The system's temporary folder may be small, or in memory. */
  resultFolder?: string;
  /** Only for a command: small work starts no workers. */
  startsOnDemand?: boolean;
  /** See `PoolOptions`. */
  favoursCaller?: boolean;
};

/** A command or a program paces its own work, so nothing is refused for want of a budget or of a place in a queue. */
export const ONE_USER = {
  memoryBudget: 2 ** 50,
  maxQueue: Number.MAX_SAFE_INTEGER,
  queueTimeout: 2 ** 21,
  maxUploadBytes: MAX_RAW_BYTES,
  maxSpooledUploadBytes: Number.MAX_SAFE_INTEGER,
  store: undefined,
} as const satisfies Partial<EngineSettings>;

/** The largest metadata, packed and unpacked, with the copies in between. */
const METADATA_WORK_BYTES = 6 * MAX_METADATA_BYTES;
const METADATA_WORK_SHARE = 1 / 4;
const CACHE_SHARE = 1 / 4;
/** A cache that still grows pays for fresh memory with every tile, which can cost as much as decoding it. */
const MAX_CACHE_BYTES = 2 ** 29;
const IDLE_BUFFER_SHARE = 1 / 4;
/** Caches stop short of the budget, since garbage that waits for its collection is counted nowhere. */
const GARBAGE_SHARE = 1 / 4;
const MAX_IDLE_BUFFER_BYTES = 2 ** 30;

/** A container often has no other place to write to than its store. */
function spoolFoldersOf({ spool, store, resultFolder }: EngineSettings): string[] {
  if (spool !== undefined) return [spool];
  const near = store === undefined || isStoreUrl(store) ? resultFolder : join(store, TEMPORARY);
  return near === undefined ? [tmpdir()] : [near, tmpdir()];
}

/** The pool and the memory that all requests of a process share. */
export class Engine {
  readonly admission: Admission;
  readonly cache: PixelCache;
  readonly spool: Spool;
  readonly megapixels: { encoded: number; decoded: number } = { encoded: 0, decoded: 0 };

  constructor(
    readonly settings: EngineSettings,
    readonly executor: NodeExecutor,
  ) {
    const { memoryBudget, workers, maxQueue, queueTimeout } = settings;
    this.admission = new Admission(
      { budgetBytes: memoryBudget, workers, maxQueue, queueTimeoutMs: 1000 * queueTimeout },
      () => this.fitCaches(),
    );
    this.cache = new PixelCache(Math.min(MAX_CACHE_BYTES, Math.ceil(memoryBudget * CACHE_SHARE)), () =>
      this.fitCaches(),
    );
    this.spool = new Spool(spoolFoldersOf(settings), settings.maxSpoolBytes);
  }

  static async start(settings: EngineSettings, workerFile?: string): Promise<Engine> {
    const maxIdleBytes = Math.min(MAX_IDLE_BUFFER_BYTES, settings.memoryBudget * IDLE_BUFFER_SHARE);
    const { workers, taskTimeout, startsOnDemand, favoursCaller } = settings;
    const options = {
      workers,
      taskTimeoutMs: 1000 * taskTimeout,
      maxIdleBytes,
      workerFile,
      startsOnDemand,
      favoursCaller,
    };
    return new Engine(settings, await startExecutor(options, ALL_PLANNERS));
  }

  /** For work on metadata outside any call. It takes its turn and its share of the budget each time that it needs a worker. */
  hostFor(signal?: AbortSignal): WorkHost {
    const bytes = Math.min(METADATA_WORK_BYTES, this.settings.memoryBudget * METADATA_WORK_SHARE);
    const run = async (order: Order): Promise<unknown> => {
      const { finish, release } = await this.admission.admit(bytes, 0, signal);
      try {
        return await new Call(this.executor, { signal }).host.run?.(order);
      } finally {
        finish();
        release();
      }
    };
    return { signal, run };
  }

  close(): Promise<void> {
    return this.executor.close();
  }

  /** Caches live in the part of the budget that nothing has reserved. Idle buffers also stand in for reservations not yet used. */
  private fitCaches(): void {
    const { buffers } = this.executor;
    const { memoryBudget } = this.settings;
    const garbageBytes = memoryBudget * GARBAGE_SHARE;
    this.cache.trim(Math.max(0, this.admission.freeBytes - garbageBytes));
    const inUse = Math.max(buffers.leasedBytes, this.admission.reservedBytes / 2);
    buffers.trim(Math.max(0, memoryBudget - garbageBytes - this.cache.bytes - inUse));
  }
}
