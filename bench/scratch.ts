import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const folder: string = mkdtempSync(join(tmpdir(), "wavepool-bench-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

export function scratchPath(name: string): string {
  return join(folder, name);
}
