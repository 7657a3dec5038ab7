// A worker process's side of background encodes.

import { type Job, Queue, UnrecoverableError, Worker } from "bullmq";
import type { Redis } from "ioredis";
import { type ErrorCode, hasCode, messageOf, toFailure, WavepoolError } from "../core/errors.js";
import { Scope } from "../service/runtime/scope.js";
import type { Service } from "../service/service.js";
import { jsonBytes, parseJson, UPLOADS } from "../store/layout.js";
import { contentOf } from "../store/store.js";
import {
  DONE_KEPT_SECONDS,
  FAILED_KEPT_SECONDS,
  isJobId,
  type JobData,
  type JobResult,
  QUEUE_NAME,
  resultKey,
  uploadKey,
} from "./messages.js";
import { connectRedis } from "./redis.js";
import { RedisWatch } from "./redis-watch.js";

/** Failures that say nothing about the input, so another attempt may work. */
const PASSING: readonly ErrorCode[] = [
  "busy",
  "closed",
  "aborted",
  "worker_failed",
  "store_full",
  "store_read_only",
  "store_unavailable",
];
/** A job may lose this many workers before it is taken to be what kills them. */
const MAX_LOST_WORKERS = 5;
const PROGRESS_STEP = 0.1;
const SWEEP_EVERY_MS = 600_000;
/** Younger uploads may belong to a job that is still being added. */
const SWEEP_AFTER_MS = 3_600_000;

export class JobWorker {
  private readonly redis: Redis;
  private readonly watch: RedisWatch;
  private readonly queue: Queue<JobData, JobResult>;
  private readonly worker: Worker<JobData, JobResult>;
  private readonly sweeper: NodeJS.Timeout = setInterval(() => this.sweep(), SWEEP_EVERY_MS).unref();

  constructor(
    private readonly service: Service,
    redisUrl: string,
  ) {
    const leaseMs = 1000 * service.settings.jobLease;
    this.redis = connectRedis(redisUrl, true, service.log);
    this.watch = new RedisWatch(this.redis, service.log);
    this.queue = new Queue(QUEUE_NAME, { connection: this.redis });
    this.worker = new Worker(QUEUE_NAME, (job) => this.process(job), {
      connection: this.redis,
      // One job fills the pool; a second reads and writes the store meanwhile.
      concurrency: 2,
      lockDuration: leaseMs,
      stalledInterval: leaseMs,
      maxStalledCount: MAX_LOST_WORKERS,
      runRetryDelay: 1000,
    });
    const report = (error: Error): void => {
      service.log.debug(`The queue reports: ${error.message}`);
      void this.watch.probe();
    };
    this.queue.on("error", report);
    this.worker.on("error", report);
  }

  async ready(): Promise<void> {
    await this.worker.waitUntilReady();
    void this.sweep();
  }

  /** Lets running jobs finish. */
  async close(): Promise<void> {
    clearInterval(this.sweeper);
    this.watch.stop();
    await this.worker.close();
    await this.queue.close();
    this.redis.disconnect();
  }

  /** Removes old uploads and results whose job has ended or never began. */
  async sweep(now: number = Date.now()): Promise<void> {
    const { store } = this.service.archive;
    try {
      await this.queue.clean(1000 * DONE_KEPT_SECONDS, 0, "completed");
      await this.queue.clean(1000 * FAILED_KEPT_SECONDS, 0, "failed");
      for await (const { key, modified } of store.list(UPLOADS)) {
        const id = key.slice(UPLOADS.length + 1).replace(/\.json$/, "");
        if (!isJobId(id) || now - ((await modified())?.getTime() ?? now) < SWEEP_AFTER_MS) continue;
        if (["completed", "failed", "unknown"].includes(await this.queue.getJobState(id))) await store.remove(key);
      }
    } catch (error) {
      this.service.log.warn(`Parked uploads could not be swept. ${messageOf(error)}`);
    }
  }

  private async process(job: Job<JobData, JobResult>): Promise<JobResult> {
    const { archive, log } = this.service;
    const id = job.id ?? "";
    const unpark = (): Promise<void> => archive.store.remove(uploadKey(id)).catch(() => {});
    log.info({ job: id }, "job started");
    try {
      const result = await this.encode(id, job);
      await unpark();
      log.info({ job: id, image: result.image }, "job done");
      return result;
    } catch (error) {
      const failure = toFailure(error);
      log.warn({ job: id, ...failure }, "job failed");
      if (PASSING.includes(failure.code)) throw new Error(JSON.stringify(failure));
      await unpark();
      throw new UnrecoverableError(JSON.stringify(failure));
    }
  }

  private async encode(id: string, job: Job<JobData, JobResult>): Promise<JobResult> {
    const { store } = this.service.archive;
    const earlierResult = async (): Promise<JobResult> => {
      const result = parseJson(await store.read(resultKey(id))) as JobResult | undefined;
      if (result?.image) return result;
      throw new WavepoolError(
        "not_found",
        "The job's upload is not in this worker's store. Servers and workers must share one WAVEPOOL_STORE.",
      );
    };
    const size = await store.size(uploadKey(id));
    if (size === undefined) return earlierResult();
    let reported = 0;
    const onProgress = (fraction: number): void => {
      if (fraction < reported + PROGRESS_STEP || fraction === 1) return;
      reported = fraction;
      job.updateProgress(Math.round(100 * fraction) / 100).catch(() => {});
    };
    return Scope.run(this.service.engine, { onProgress }, async (scope) => {
      // Another worker may have finished the job meanwhile, and removed its upload.
      const upload = await scope
        .fetch(contentOf(store, uploadKey(id), size))
        .catch((error: unknown) => (hasCode(error, "truncated") ? undefined : Promise.reject(error)));
      if (!upload) return earlierResult();
      const [image, { pages, page, notes, losses }] = await this.service.storeUpload(
        upload,
        job.data.parameters,
        job.data.name,
        scope,
      );
      const result = { image: image.id, pages, page, notes, losses };
      await store.write(resultKey(id), jsonBytes(result));
      return result;
    });
  }
}
