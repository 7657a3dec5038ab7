import { InlineExecutor } from "../codec/inline-executor.js";
import type { HandlerTable } from "../codec/operations.js";
import { Workspace } from "../kernels/workspace.js";
import { loadKernelModules } from "./kernel-modules.js";
import { allocateUncleared, useNativeCopy } from "./native-memory.js";
import { PiscinaExecutor, type PoolOptions } from "./piscina-executor.js";

export const MAX_WORKERS = 256;

export type NodeExecutor = PiscinaExecutor | InlineExecutor;

/** With no workers, `handlers` run on the calling thread. */
export async function startExecutor(options: PoolOptions, handlers: HandlerTable): Promise<NodeExecutor> {
  useNativeCopy();
  const modules = await loadKernelModules();
  return options.workers === 0
    ? new InlineExecutor(new Workspace(modules), handlers, allocateUncleared)
    : PiscinaExecutor.start(modules, options);
}
