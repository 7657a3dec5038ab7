// The Piscina entry.

import { move, transferableSymbol, valueSymbol, workerData } from "piscina";
import { CODING_PLANNERS } from "../src/coding/planners.js";
import { PICTURE_PLANNERS } from "../src/pictures/planners.js";
import type { Message, WorkerData } from "../src/pool/messages.js";
import { PoolWorker, transfersOf } from "../src/pool/pool-worker.js";
import { SERVICE_PLANNERS } from "../src/service/runtime/planners.js";

const worker = new PoolWorker(workerData as WorkerData, {
  ...CODING_PLANNERS,
  ...PICTURE_PLANNERS,
  ...SERVICE_PLANNERS,
});

export default async function takeTurns(message: Message): Promise<unknown> {
  const replies = await worker.takeTurns(message);
  const movable = { [transferableSymbol]: replies.flatMap(transfersOf), [valueSymbol]: replies };
  return move(movable as Parameters<typeof move>[0]);
}
