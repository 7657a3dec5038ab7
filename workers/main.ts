// The Piscina entry.

import { move, transferableSymbol, valueSymbol, workerData } from "piscina";
import type { Message, WorkerData } from "../src/pool/messages.js";
import { PoolWorker, transfersOf } from "../src/pool/pool-worker.js";
import { ALL_PLANNERS } from "../src/service/runtime/planners.js";

const worker = new PoolWorker(workerData as WorkerData, ALL_PLANNERS);

export default async function takeTurns(message: Message): Promise<unknown> {
  const replies = await worker.takeTurns(message);
  const movable = { [transferableSymbol]: replies.flatMap(transfersOf), [valueSymbol]: replies };
  return move(movable as Parameters<typeof move>[0]);
}
