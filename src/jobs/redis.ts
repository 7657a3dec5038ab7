import { Redis } from "ioredis";
import type { Logger } from "pino";
import { messageOf } from "../core/errors.js";

const LONGEST_RECONNECT_MS = 1000;

/** A worker's commands wait through an outage; a server's fail, so that it can answer 503. */
export function connectRedis(url: string, waitsOutOutages: boolean, log: Logger): Redis {
  let reconnectedAt = 0;
  const redis = new Redis(url, {
    maxRetriesPerRequest: waitsOutOutages ? null : 1,
    enableOfflineQueue: waitsOutOutages,
    retryStrategy: (attempt: number): number => Math.min(100 * attempt, LONGEST_RECONNECT_MS),
    // After a failover the same name may lead to the new primary, but only on a new connection.
    reconnectOnError(error: Error): boolean {
      if (!error.message.includes("READONLY") || Date.now() - reconnectedAt < LONGEST_RECONNECT_MS) return false;
      reconnectedAt = Date.now();
      return true;
    },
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
