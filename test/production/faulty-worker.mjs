// The real worker, except that it dies on pictures of one width and hangs on those of another.

import runTask from "../../dist/workers/main.js";

export default function runOrFail(message) {
  const [operation] = message.operations;
  const isMidway = operation?.top > 0;
  if (isMidway && operation.geometry.width === 1001) process.exit(1);
  while (isMidway && operation.geometry.width === 1002) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  return runTask(message);
}
