// A Redis that is full, or has been demoted to a replica, still connects and reads. Only a write tells.

import type { Redis } from "ioredis";
import type { Logger } from "pino";
import { hasCode, messageOf, untilAborted } from "../core/errors.js";
import { QUEUE_NAME } from "./messages.js";

const PROBE_KEY = `bull:${QUEUE_NAME}:probe`;
const PROBE_EVERY_MS = 5000;
const PROBE_TIMEOUT_MS = 2000;

/** Completes the sentence "Redis ...". */
export function troubleOf(error: unknown): string {
  if (hasCode(error, "aborted")) return "does not answer";
  if (/READONLY/.test(messageOf(error))) return "is a read-only replica";
  if (/\bOOM\b/.test(messageOf(error))) return "is out of memory";
  return /MISCONF/.test(messageOf(error)) ? "cannot save to its disk" : "cannot be used";
}

/** Logs when Redis stops taking jobs, and when it takes them again. */
export class RedisWatch {
  private trouble: string | undefined;
  private probing: Promise<string | undefined> | undefined;
  private readonly timer: NodeJS.Timeout = setInterval(() => this.probe(), PROBE_EVERY_MS).unref();

  constructor(
    private readonly redis: Redis,
    private readonly log: Logger,
  ) {}

  /** What is wrong, if anything. Overlapping calls share one write. */
  probe(): Promise<string | undefined> {
    this.probing ??= this.write().finally(() => {
      this.probing = undefined;
    });
    return this.probing;
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private async write(): Promise<string | undefined> {
    // The connection reports its own outages.
    if (this.redis.status !== "ready") return this.trouble ?? "cannot be reached";
    const before = this.trouble;
    try {
      await untilAborted(this.redis.set(PROBE_KEY, "", "PX", PROBE_EVERY_MS), AbortSignal.timeout(PROBE_TIMEOUT_MS));
      this.trouble = undefined;
      if (before) this.log.info("Redis takes jobs again.");
    } catch (error) {
      this.trouble = troubleOf(error);
      if (this.trouble !== before) this.log.error(`Redis ${this.trouble}, so jobs have stopped. ${messageOf(error)}`);
    }
    return this.trouble;
  }
}
