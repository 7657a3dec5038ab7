// Starts the peers from a small process of its own. A fork of the benchmark itself would write-protect all its pages,
// and the next contestant in this process would pay a page fault for each.

import { execFile, fork } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

type Reply = { output: string } | { error: string };

const ownPath = fileURLToPath(import.meta.url);
const launcher = process.argv[1] === ownPath ? undefined : fork(ownPath);

if (!launcher) {
  process.on("message", ([program, flags]: [string, string[]]) =>
    execFile(program, flags, (error, output) => process.send?.(error ? { error: error.message } : { output })),
  );
}

/** Gives the standard output. One call at a time. */
export async function launch(program: string, flags: readonly string[]): Promise<string> {
  if (!launcher) throw new Error("The launcher cannot launch through itself.");
  launcher.send([program, flags]);
  const [reply] = (await once(launcher, "message")) as [Reply];
  if ("error" in reply) throw new Error(reply.error);
  return reply.output;
}

export function closeLauncher(): void {
  launcher?.disconnect();
}
