// A server's side of background encodes.

import { randomUUID } from "node:crypto";
import { type Job, Queue } from "bullmq";
import type { Redis } from "ioredis";
import type { Content } from "../core/bytes/content.js";
import { type Failure, hasCode, untilAborted, WavepoolError } from "../core/errors.js";
import type { Service } from "../service/service.js";
import { parseJson } from "../store/layout.js";
import {
  DONE_KEPT_SECONDS,
  FAILED_KEPT_SECONDS,
  isJobId,
  type JobData,
  type JobResult,
  QUEUE_NAME,
  uploadKey,
} from "./messages.js";
import { connectRedis } from "./redis.js";
import { RedisWatch, troubleOf } from "./redis-watch.js";

export interface JobStatus extends Partial<JobResult> {
  id: string;
  state: "queued" | "running" | "done" | "failed";
  /** 0 to 1. */
  progress: number;
  failure?: Failure;
}

const REDIS_TIMEOUT_MS = 5000;
const JOB_OPTIONS = {
  // The waits double from a second, so a job outlasts an outage of an hour.
  attempts: 13,
  backoff: { type: "exponential", delay: 1000 },
  removeOnComplete: { age: DONE_KEPT_SECONDS, count: 100_000 },
  removeOnFail: { age: FAILED_KEPT_SECONDS, count: 100_000 },
  stackTraceLimit: 0,
};

function failureOf({ failedReason }: Job): Failure {
  const failure = parseJson(new TextEncoder().encode(failedReason)) as Failure | undefined;
  return failure?.code
    ? failure
    : {
        code: "worker_failed",
        message: `Every worker that took the job stopped before it was done (${failedReason}).`,
      };
}

function unavailable(trouble: string, cause?: unknown): WavepoolError {
  return new WavepoolError("queue_unavailable", `Redis ${trouble}. Try again shortly.`, { cause });
}

export class JobQueue {
  readonly watch: RedisWatch;
  private readonly redis: Redis;
  private readonly queue: Queue<JobData, JobResult>;
  /** Uploads that this server is parking, and Redis does not know of yet. */
  private parking = 0;

  constructor(
    private readonly service: Service,
    redisUrl: string,
  ) {
    this.redis = connectRedis(redisUrl, false, service.log);
    this.watch = new RedisWatch(this.redis, service.log);
    // The check is made once, so an outage at that moment would fail the queue for good.
    this.queue = new Queue(QUEUE_NAME, {
      connection: this.redis,
      skipVersionCheck: true,
      defaultJobOptions: JOB_OPTIONS,
    });
    // The connection reports these already.
    this.queue.on("error", () => {});
  }

  get isConnected(): boolean {
    return this.redis.status === "ready";
  }

  backlog(): Promise<number> {
    return this.ask(() => this.queue.getJobCountByTypes("waiting", "active", "delayed"));
  }

  async checkRoom(): Promise<void> {
    const { maxJobs } = this.service.settings;
    const trouble = await this.watch.probe();
    if (trouble) throw unavailable(trouble);
    if ((await this.backlog()) + this.parking >= maxJobs)
      throw new WavepoolError("busy", `${maxJobs} jobs are unfinished, which is the limit. Try again later.`);
  }

  /** A refusal takes the parked upload away again. Should Redis have added the job all the same, that job then fails. */
  async submit(upload: Content, data: JobData): Promise<JobStatus> {
    await this.checkRoom();
    const id = randomUUID();
    this.parking++;
    try {
      await this.service.archive.prepare();
      await this.service.archive.store.write(uploadKey(id), upload);
      await this.ask(() => this.queue.add("encode", data, { jobId: id }));
    } catch (error) {
      // What cannot be removed now is left to the sweep.
      if (hasCode(error, "queue_unavailable")) await this.service.archive.store.remove(uploadKey(id)).catch(() => {});
      throw error;
    } finally {
      this.parking--;
    }
    return { id, state: "queued", progress: 0 };
  }

  async status(id: string): Promise<JobStatus> {
    // The state comes first: a job that is read after it has ended is sure to have its result.
    const state = isJobId(id) ? await this.ask(() => this.queue.getJobState(id)) : "unknown";
    const job = state === "unknown" ? undefined : await this.ask(() => this.queue.getJob(id));
    if (!job)
      throw new WavepoolError(
        "not_found",
        "There is no such job. Finished jobs are kept for a day, and failed ones for a week.",
      );
    if (state === "completed") return { id, state: "done", progress: 1, ...job.returnvalue };
    if (state === "failed") return { id, state: "failed", progress: 0, failure: failureOf(job) };
    return state === "active"
      ? { id, state: "running", progress: Number(job.progress) }
      : { id, state: "queued", progress: 0 };
  }

  async close(): Promise<void> {
    this.watch.stop();
    this.redis.disconnect();
    await this.queue.close().catch(() => {});
  }

  private async ask<T>(command: () => Promise<T>): Promise<T> {
    try {
      return await untilAborted(command(), AbortSignal.timeout(REDIS_TIMEOUT_MS));
    } catch (cause) {
      throw unavailable(troubleOf(cause), cause);
    }
  }
}
