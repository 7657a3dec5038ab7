import { setTimeout as sleep } from "node:timers/promises";
import pino, { type Logger } from "pino";

const MAX_BACKLOG_LENGTH = 2 ** 22;
/** How long lines gather before they are written, and how long a write that has failed waits. */
const PAUSE_MS = 20;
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

/**
 * Lines are written several at a time, since each write wakes the reader. A slow reader or a full disk stops neither the service
 * nor its exit: lines wait in a backlog, and beyond that they are counted as lost.
 */
function openJsonLog(level: string): Log {
  // By default a full pipe puts the whole thread to sleep until there is room.
  const destination = pino.destination({ sync: true, retryEAGAIN: () => false });
  let backlog = "";
  let lostLines = 0;
  let isBlocked = false;
  const writeBacklog = (): void => {
    const wasBlocked = isBlocked;
    isBlocked = false;
    // The destination keeps what it could not write, and tries that first.
    if (wasBlocked) destination.write("");
    if (isBlocked || backlog === "") return;
    destination.write(backlog);
    backlog = "";
    if (lostLines > 0) logger.error({ lines: lostLines }, "Log lines were lost, because they could not be written");
    lostLines = 0;
  };
  const write = (line: string): void => {
    if (backlog === "") setTimeout(() => isBlocked || writeBacklog(), PAUSE_MS).unref();
    if (backlog.length < MAX_BACKLOG_LENGTH) backlog += line;
    else lostLines++;
  };
  destination.on("error", () => {
    if (!isBlocked) setTimeout(writeBacklog, PAUSE_MS).unref();
    isBlocked = true;
  });
  process.on("exit", () => {
    // The second time is for the line that counts the lost ones.
    for (let round = 0; round < 2; round++) writeBacklog();
    if (isBlocked) console.error("wavepool: the last lines of the log could not be written, and are lost.");
  });
  const logger = pino({ level }, { write });
  const flush = async (): Promise<void> => {
    for (const end = Date.now() + LAST_LINES_MS; (isBlocked || backlog) && Date.now() < end; ) await sleep(PAUSE_MS);
  };
  return { logger, flush };
}
