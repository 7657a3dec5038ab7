import { readdirSync } from "node:fs";
import { getPriority, setPriority } from "node:os";

const NICER_BY = 10;
const NICEST = 19;

/** Lets the event loop answer probes and refuse work while the other threads fill every core. Later threads of theirs inherit it. */
export function favourEventLoop(): void {
  // Only Linux has a priority for each thread.
  if (process.platform !== "linux") return;
  try {
    const priority = Math.min(NICEST, getPriority() + NICER_BY);
    for (const thread of readdirSync("/proc/self/task").map(Number)) {
      if (thread !== process.pid) setPriority(thread, priority);
    }
  } catch {
    // A sandbox may hide the threads or forbid this. The server works without.
  }
}
