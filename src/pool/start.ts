import { Workspace } from "../core/kernels/workspace.js";
import { InlineExecutor } from "../core/work/inline-executor.js";
import type { Planners } from "../core/work/plan.js";
import { loadKernelModules } from "./kernel-modules.js";
import { allocateUncleared, keepFreedMemory, useNativeHelpers } from "./native-memory.js";
import { OnDemandExecutor } from "./on-demand-executor.js";
import { PoolExecutor } from "./pool-executor.js";
import type { PoolOptions } from "./worker-pool.js";

export const MAX_WORKERS = 256;

export type NodeExecutor = PoolExecutor | InlineExecutor | OnDemandExecutor;

export interface ExecutorOptions extends PoolOptions {
  /** Only for a command; see `OnDemandExecutor`. */
  startsOnDemand?: boolean;
}

/** With no workers, orders are carried out on the calling thread, by `planners`. */
export async function startExecutor(options: ExecutorOptions, planners: Planners): Promise<NodeExecutor> {
  useNativeHelpers();
  const modules = await loadKernelModules();
  if (options.workers > 0 && !options.startsOnDemand) return PoolExecutor.start(modules, options);
  if (options.workers === 0) keepFreedMemory();
  const inline = new InlineExecutor(new Workspace(modules), planners, allocateUncleared);
  return options.workers > 0 ? new OnDemandExecutor(new PoolExecutor(modules, options), inline) : inline;
}
