// Temporary names say who made them, so that the next start can tell what a killed process has left.

import { createHash, randomUUID } from "node:crypto";
import { readdir, rm, stat } from "node:fs/promises";
import { hostname } from "node:os";
import { join } from "node:path";
import { errnoOf } from "./files.js";

const HOST_TAG = createHash("sha256").update(hostname()).digest("hex").slice(0, 12);
const OWNED_NAME = /^([0-9a-f]{12})\.(\d+)\.[0-9a-f-]{36}$/;
/** No file goes this long without a write, so an older one is a leftover whoever made it. */
const ABANDONED_AFTER_MS = 3_600_000;

const inUse: Set<string> = new Set();

/** It counts as in use until it is released. */
export function claimTemporaryName(): { name: string; release(): void } {
  const name = `${HOST_TAG}.${process.pid}.${randomUUID()}`;
  inUse.add(name);
  return { name, release: () => void inUse.delete(name) };
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errnoOf(error) === "EPERM";
  }
}

export async function isLeftover(
  name: string,
  modified: () => Promise<Date | undefined>,
  abandonedAfterMs: number = ABANDONED_AFTER_MS,
): Promise<boolean> {
  const [, host, pid] = OWNED_NAME.exec(name) ?? [];
  if (!host || inUse.has(name)) return false;
  if (host === HOST_TAG && (Number(pid) === process.pid || !isRunning(Number(pid)))) return true;
  return Date.now() - ((await modified())?.getTime() ?? Date.now()) > abandonedAfterMs;
}

/** In a folder that also holds other people's files, where ours start with `prefix`. */
export async function removeLeftovers(folder: string, prefix: string): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    const path = join(folder, name);
    const modified = async (): Promise<Date | undefined> => (await stat(path).catch(() => undefined))?.mtime;
    if (name.startsWith(prefix) && (await isLeftover(name.slice(prefix.length), modified)))
      await rm(path, { force: true }).catch(() => {});
  }
}
