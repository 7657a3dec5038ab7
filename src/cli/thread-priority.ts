import { opendirSync } from "node:fs";
import { getPriority, setPriority } from "node:os";

const NICER_BY = 10;
const NICEST = 19;
/** Node starts these before all others: the event loop, a timer, and V8's four helpers, which a collection waits for. */
const FIRST_THREADS = 6;

/** Lets the event loop answer probes and refuse work while the other threads fill every core. Later threads of theirs inherit it. */
export function favourEventLoop(): void {
  // Only Linux has a priority for each thread.
  if (process.platform !== "linux") return;
  try {
    const priority = Math.min(NICEST, getPriority() + NICER_BY);
    // Linux lists them in the order in which they were started.
    const threads = opendirSync("/proc/self/task");
    for (let count = 0, entry = threads.readSync(); entry; count++, entry = threads.readSync())
      if (count >= FIRST_THREADS) setPriority(Number(entry.name), priority);
    threads.closeSync();
  } catch {
    // A sandbox may hide the threads or forbid this. The server works without.
  }
}
