import { allocateUncleared } from "./native-memory.js";

/**
 * V8 does not count shared buffers toward its next collection, so one that was let go can stay for good in a thread
 * that allocates little. An in-process inspector session can ask for one. It opens no port and changes no flag.
 */
export async function collectGarbage(): Promise<void> {
  try {
    const session = new (await import("node:inspector/promises")).Session();
    session.connect();
    await session.post("HeapProfiler.collectGarbage");
    // Disconnecting inside the reply's own callback would hang.
    await new Promise((resolve) => setImmediate(resolve));
    session.disconnect();
  } catch {
    // Without an inspector, the buffers wait for V8's own next collection.
  }
}

/** A little over the amount of ordinary buffers at which V8 starts a collection. */
const PROVOKING_BYTES = 65 * 2 ** 20;

/** For the calling thread, which must not stall: this starts a collection in small steps. The buffer is never touched. */
export function provokeCollection(): void {
  allocateUncleared(PROVOKING_BYTES);
}
