import type { Operation } from "../core/executor.js";
import { GFWX_HANDLERS } from "../gfwx/format.js";
import type { Handlers, Workspace } from "../kernels/workspace.js";
import { PGF_HANDLERS } from "../pgf/format.js";
import { type Shrink, shrinkRows } from "./shrink.js";

/** Handlers by kind. Each one is only ever called with the kind that it is listed under. */
export type HandlerTable = Record<string, (operation: never, workspace: Workspace) => unknown>;

export const CODEC_HANDLERS: HandlerTable = {
  ...PGF_HANDLERS,
  ...GFWX_HANDLERS,
  ...({ "codec.shrink": shrinkRows } satisfies Handlers<Shrink>),
};

export async function runOperations(
  operations: readonly Operation[],
  handlers: HandlerTable,
  workspace: Workspace,
): Promise<unknown[]> {
  const results: unknown[] = [];
  for (const operation of operations) {
    const handler = handlers[operation.kind];
    if (!handler) throw new Error(`No handler for ${operation.kind}.`);
    workspace.reset();
    const result = handler(operation as never, workspace);
    // Only handlers that load a decoder are asynchronous, and those leave the workspace alone.
    results.push(result instanceof Promise ? await result : result);
  }
  return results;
}
