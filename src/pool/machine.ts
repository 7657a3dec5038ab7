import { readFileSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { dirname, join } from "node:path";

function readText(path: string): string {
  try {
    return readFileSync(path, "utf8").trim();
  } catch {
    return "";
  }
}

function quotaIn(folder: string): number {
  const version2 = readText(join(folder, "cpu.max")).split(" ");
  const [quota, period] =
    version2.length === 2
      ? version2
      : [readText(join(folder, "cpu.cfs_quota_us")), readText(join(folder, "cpu.cfs_period_us"))];
  const cpus = Number(quota) / Number(period);
  return cpus > 0 ? cpus : Number.POSITIVE_INFINITY;
}

function memoryLimitIn(folder: string): number {
  const bytes = Number(readText(join(folder, "memory.max")) || readText(join(folder, "memory.limit_in_bytes")));
  return bytes > 0 ? bytes : Number.POSITIVE_INFINITY;
}

/** The folders of this process's control group and of those above it, in either version. `root` stands for `/`. */
function controlGroups(root: string, controller: "cpu" | "memory"): string[] {
  const mount = join(root, "sys/fs/cgroup");
  const folders = [mount, join(mount, controller), join(mount, "cpu,cpuacct")];
  for (const line of readText(join(root, "proc/self/cgroup")).split("\n")) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (group === undefined || !(controllers === "" || controllers?.split(",").includes(controller))) continue;
    for (let path = group; path !== "/"; path = dirname(path)) folders.push(join(mount, controllers ?? "", path));
  }
  return folders;
}

export function cpuQuota(root: string = "/"): number {
  return Math.min(...controlGroups(root, "cpu").map(quotaIn));
}

/** `availableParallelism` alone can miss a container's quota. */
export function usableCpus(root?: string): number {
  return Math.max(1, Math.min(availableParallelism(), Math.ceil(cpuQuota(root))));
}

/** `constrainedMemory` alone misses a limit on a group further up. */
export function usableMemory(root: string = "/"): number {
  const limits = controlGroups(root, "memory").map(memoryLimitIn);
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY, ...limits);
}
