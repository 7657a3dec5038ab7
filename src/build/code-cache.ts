// Does the commonest work once, so that the code caches have its functions. All other assets must have been built.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { ExecutorCodec } from "../coding/codec.js";
import { startExecutor } from "../pool/start.js";

const SIDE = 600;
const PIXELS = new Uint8Array(3 * SIDE * SIDE).map((_, index) => (index % (3 * SIDE)) / 8 + ((index * index) % 23));
const COMMANDS = ["encode a.ppm -o a.pgf", "encode a.ppm -o a.wvp", "decode a.wvp --width 200 --format jpeg"];
const LOAD = `require(${JSON.stringify(resolve("dist/src/pool/code-cache.cjs"))}).loadForCaching`;

function cacheCommand(cwd: string): void {
  // The builder's own settings must not change what the commands do.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("WAVEPOOL_")));
  writeFileSync(join(cwd, "a.ppm"), Buffer.concat([Buffer.from(`P6 ${SIDE} ${SIDE} 255\n`), PIXELS]));
  writeFileSync(join(cwd, "command.cjs"), `process.on("exit", ${LOAD}("command")[1]);`);
  for (const command of COMMANDS)
    execFileSync(process.execPath, ["command.cjs", ...command.split(" "), "--quiet"], { cwd, env });
}

async function cacheWorker(folder: string): Promise<void> {
  const workerFile = join(folder, "worker.cjs");
  writeFileSync(
    workerFile,
    `const [worker, save] = ${LOAD}("worker"); module.exports = (message) => worker.default(message).finally(save);`,
  );
  const codec = new ExecutorCodec(await startExecutor({ workers: 1, workerFile }, {}), SIDE * SIDE);
  for (const name of ["pgf", "wvp"] as const)
    await codec.decode(await codec.encode({ width: SIDE, height: SIDE, mode: "rgb", data: PIXELS }, { codec: name }));
  await codec.close();
}

export async function buildCodeCaches(): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "wavepool-build-"));
  try {
    cacheCommand(folder);
    await cacheWorker(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
