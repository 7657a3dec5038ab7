// Commands in processes of their own, measured by GNU time.

import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { launch } from "./launcher.js";
import { scratchPath } from "./scratch.js";

export const WAVEPOOL: readonly string[] = [
  process.execPath,
  fileURLToPath(new URL("../src/cli/bin.cjs", import.meta.url)),
];

export interface Usage {
  seconds: number;
  cpuSeconds: number;
  peakMebibytes: number;
}

export async function measure(...command: string[]): Promise<Usage> {
  const report = scratchPath("usage.txt");
  await launch("/usr/bin/time", ["-f", "%e %U %S %M", "-o", report, ...command]);
  const [seconds = 0, user = 0, system = 0, kibibytes = 0] = readFileSync(report, "utf8").split(" ").map(Number);
  return { seconds, cpuSeconds: user + system, peakMebibytes: kibibytes / 1024 };
}
