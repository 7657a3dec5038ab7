import { getPriority, setPriority } from "node:os";

const NICER_BY = 10;
const NICEST = 19;

/**
 * For a server's workers: the event loop can then answer probes and refuse work while they fill every core. Node's own
 * threads must keep their priority, since the event loop waits for them whenever it reads a file or collects garbage.
 */
export function lowerThreadPriority(): void {
  // Only Linux has a priority for each thread.
  if (process.platform !== "linux") return;
  try {
    setPriority(Math.min(NICEST, getPriority() + NICER_BY));
  } catch {
    // A sandbox may forbid this. The server works without.
  }
}
