// Runs the commonest commands once, so that the code cache has their functions. All other assets must have been built.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const SIDE = 600;
const COMMANDS = ["encode a.ppm -o a.pgf", "encode a.ppm -o a.wvp", "decode a.wvp --width 200 --format jpeg"];

export function buildCodeCache(): void {
  const cwd = mkdtempSync(join(tmpdir(), "wavepool-build-"));
  const pixels = new Uint8Array(3 * SIDE * SIDE).map((_, index) => (index % (3 * SIDE)) / 8 + ((index * index) % 23));
  const loader = JSON.stringify(resolve("dist/src/cli/code-cache.cjs"));
  // The builder's own settings must not change what the commands do.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("WAVEPOOL_")));
  try {
    writeFileSync(join(cwd, "a.ppm"), Buffer.concat([Buffer.from(`P6 ${SIDE} ${SIDE} 255\n`), pixels]));
    writeFileSync(join(cwd, "run.cjs"), `require(${loader}).runAndCache();`);
    for (const command of COMMANDS)
      execFileSync(process.execPath, ["run.cjs", ...command.split(" "), "--quiet"], { cwd, env });
  } finally {
    rmSync(cwd, { recursive: true });
  }
}
