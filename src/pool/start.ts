import { Workspace } from "../core/kernels/workspace.js";
import { InlineExecutor } from "../core/work/inline-executor.js";
import type { Planners } from "../core/work/plan.js";
import { loadKernelModules } from "./kernel-modules.js";
import { allocateUncleared, useNativeHelpers } from "./native-memory.js";
import { PoolExecutor } from "./pool-executor.js";
import type { PoolOptions } from "./worker-pool.js";

export const MAX_WORKERS = 256;

export type NodeExecutor = PoolExecutor | InlineExecutor;

/** With no workers, orders are carried out on the calling thread, by `planners`. */
export async function startExecutor(options: PoolOptions, planners: Planners): Promise<NodeExecutor> {
  useNativeHelpers();
  const modules = await loadKernelModules();
  return options.workers === 0
    ? new InlineExecutor(new Workspace(modules), planners, allocateUncleared)
    : PoolExecutor.start(modules, options);
}
