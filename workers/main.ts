// The Piscina entry.

import { workerData } from "piscina";
import { CODEC_HANDLERS, runOperations } from "../src/codec/operations.js";
import { toFailure } from "../src/core/errors.js";
import { type KernelModules, Workspace } from "../src/kernels/workspace.js";
import { PICTURE_HANDLERS } from "../src/pictures/operations.js";
import { collectGarbage } from "../src/pool/garbage.js";
import type { TaskMessage, TaskReply } from "../src/pool/messages.js";
import { useNativeCopy } from "../src/pool/native-memory.js";

useNativeCopy();
const workspace = new Workspace(workerData as KernelModules);
const handlers = { ...CODEC_HANDLERS, ...PICTURE_HANDLERS };
let lastSweep = 0;

export default function runTask({ operations, sweep }: TaskMessage): TaskReply {
  if (sweep !== lastSweep) collectGarbage();
  lastSweep = sweep;
  try {
    return { results: runOperations(operations, handlers, workspace) };
  } catch (error) {
    return { failure: toFailure(error) };
  }
}
