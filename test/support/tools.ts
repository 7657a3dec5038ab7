import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, it } from "vitest";

export const hasCommand = (name) => spawnSync("sh", ["-c", 'command -v "$0"', name]).status === 0;

export const corpus = process.env.WAVEPOOL_CORPUS;

/** A suite that needs something from outside. Without it the suite says why it is skipped; in CI it fails. */
export function describeIf(isAvailable, need, name, suite) {
  if (isAvailable) return describe(name, suite);
  it(name, ({ skip }) => {
    if (process.env.WAVEPOOL_REQUIRE_TOOLS) throw new Error(`This suite needs ${need}.`);
    console.warn(`Skipped "${name}": it needs ${need}.`);
    skip(`needs ${need}`);
  });
}

const folders = [];
afterAll(() => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

export function scratchFolder() {
  folders.push(mkdtempSync(join(tmpdir(), "wavepool-test-")));
  return folders.at(-1);
}

export function run(command, args, options = {}) {
  const result = spawnSync(command, args, { maxBuffer: 2 ** 30, ...options });
  if (result.status !== 0)
    throw new Error(
      `${command} ${args.join(" ")} failed: ${result.error ?? `${result.stderr}${result.stdout}`.slice(0, 4000)}`,
    );
  return result.stdout;
}

export async function eventually(check, timeoutMs = 30_000) {
  for (const end = Date.now() + timeoutMs; ; await new Promise((resolve) => setTimeout(resolve, 25))) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}
