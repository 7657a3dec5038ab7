// The Piscina entry.

import { workerData } from "piscina";
import { InlineExecutor } from "../src/codec/inline-executor.js";
import { CODEC_HANDLERS, runOperations } from "../src/codec/operations.js";
import { isSmallOperation, runSmall } from "../src/codec/small-pictures.js";
import { toFailure } from "../src/core/errors.js";
import { type KernelModules, Workspace } from "../src/kernels/workspace.js";
import { PICTURE_HANDLERS } from "../src/pictures/operations.js";
import { collectGarbage } from "../src/pool/garbage.js";
import type { TaskMessage, TaskReply } from "../src/pool/messages.js";
import { useNativeCopy } from "../src/pool/native-memory.js";

useNativeCopy();
const workspace = new Workspace(workerData as KernelModules);
const handlers = { ...CODEC_HANDLERS, ...PICTURE_HANDLERS };
const ownExecutor = new InlineExecutor(workspace, handlers);
let lastSweep = 0;

export default async function runTask({ operations, sweep }: TaskMessage): Promise<TaskReply> {
  if (sweep !== lastSweep) collectGarbage();
  lastSweep = sweep;
  try {
    const [first] = operations;
    if (first && isSmallOperation(first)) return { results: [await runSmall(first, ownExecutor)] };
    return { results: await runOperations(operations, handlers, workspace) };
  } catch (error) {
    return { failure: toFailure(error) };
  }
}
