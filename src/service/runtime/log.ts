import { setTimeout as sleep } from "node:timers/promises";
import pino, { type Logger } from "pino";

const BACKLOG_BYTES = 2 ** 22;
const RETRY_MS = 20;
const LAST_LINES_MS = 1000;

export interface Log {
  logger: Logger;
  /** Gives a slow reader a moment to take the last lines. */
  flush(): Promise<void>;
}

/** JSON lines, or readable ones on a terminal. */
export async function openLog(level: string): Promise<Log> {
  if (!process.stdout.isTTY) return openJsonLog(level);
  const { default: pretty } = await import("pino-pretty");
  const logger = pino({ level }, pretty({ ignore: "pid,hostname", singleLine: true, sync: true }));
  return { logger, flush: async (): Promise<void> => {} };
}

/** A slow reader or a full disk stops neither the service nor its exit: lines wait in a backlog, and then are counted as lost. */
function openJsonLog(level: string): Log {
  // By default a full pipe puts the whole thread to sleep until there is room.
  const destination = pino.destination({ sync: true, maxLength: BACKLOG_BYTES, retryEAGAIN: () => false });
  const logger = pino({ level }, destination);
  let retry: NodeJS.Timeout | undefined;
  let lostLines = 0;
  const writeBacklog = (): void => {
    retry = undefined;
    destination.write("");
    if (retry || lostLines === 0) return;
    const lines = lostLines;
    lostLines = 0;
    logger.error({ lines }, "Log lines were lost, because they could not be written in time");
  };
  destination.on("drop", () => lostLines++);
  destination.on("error", () => {
    retry ??= setTimeout(writeBacklog, RETRY_MS).unref();
  });
  const flush = async (): Promise<void> => {
    for (const end = Date.now() + LAST_LINES_MS; retry && Date.now() < end; ) await sleep(RETRY_MS);
  };
  return { logger, flush };
}
