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
