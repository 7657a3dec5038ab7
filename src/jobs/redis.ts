import { Redis } from "ioredis";
import type { Logger } from "pino";
import { messageOf } from "../core/errors.js";

const LONGEST_RECONNECT_MS = 1000;

/** A worker's commands wait through an outage; a server's fail, so that it can answer 503. */
export function connectRedis(url: string, waitsOutOutages: boolean, log: Logger): Redis {
  const redis = new Redis(url, {
    maxRetriesPerRequest: waitsOutOutages ? null : 1,
    enableOfflineQueue: waitsOutOutages,
    retryStrategy: (attempt: number): number => Math.min(100 * attempt, LONGEST_RECONNECT_MS),
  });
  let isReported = false;
  redis.on("ready", () => {
    isReported = false;
  });
  redis.on("error", (error) => {
    if (!isReported) log.warn(`Redis does not answer; trying again. ${messageOf(error)}`);
    isReported = true;
  });
  return redis;
}
