import { CODING_PLANNERS } from "../coding/planners.js";
import { PICTURE_PLANNERS } from "../pictures/planners.js";
import { type NodeExecutor, startExecutor } from "../pool/start.js";
import { Admission } from "./admission.js";
import { PixelCache } from "./pixel-cache.js";
import type { Settings } from "./settings.js";

export type EngineSettings = Pick<
  Settings,
  | "workers"
  | "defaultCodec"
  | "maxPixels"
  | "maxOutputPixels"
  | "memoryBudget"
  | "maxQueue"
  | "queueTimeout"
  | "taskTimeout"
>;

const CACHE_SHARE = 1 / 4;
const IDLE_BUFFER_SHARE = 1 / 4;
/** Caches stop short of the budget, since garbage that waits for its collection is counted nowhere. */
const GARBAGE_SHARE = 1 / 4;
const MOST_IDLE_BUFFER_BYTES = 2 ** 30;

/** The pool and the memory that all requests of a process share. */
export class Engine {
  readonly admission: Admission;
  readonly cache: PixelCache;
  readonly megapixels: { encoded: number; decoded: number } = { encoded: 0, decoded: 0 };

  private constructor(
    readonly settings: EngineSettings,
    readonly executor: NodeExecutor,
  ) {
    const { memoryBudget, workers, maxQueue, queueTimeout } = settings;
    this.admission = new Admission(
      { budgetBytes: memoryBudget, workers, maxQueue, queueTimeoutMs: 1000 * queueTimeout },
      () => this.fitCaches(),
    );
    this.cache = new PixelCache(Math.ceil(memoryBudget * CACHE_SHARE), () => this.fitCaches());
  }

  static async start(settings: EngineSettings, workerFile?: string): Promise<Engine> {
    const maxIdleBytes = Math.min(MOST_IDLE_BUFFER_BYTES, settings.memoryBudget * IDLE_BUFFER_SHARE);
    const options = { workers: settings.workers, taskTimeoutMs: 1000 * settings.taskTimeout, maxIdleBytes, workerFile };
    return new Engine(settings, await startExecutor(options, { ...CODING_PLANNERS, ...PICTURE_PLANNERS }));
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
    buffers.trim(
      Math.max(
        0,
        memoryBudget -
          garbageBytes -
          this.cache.bytes -
          Math.max(buffers.leasedBytes, this.admission.reservedBytes / 2),
      ),
    );
  }
}
