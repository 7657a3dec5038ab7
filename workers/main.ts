// The Piscina entry.

import { move, transferableSymbol, valueSymbol, workerData } from "piscina";
import { CODING_PLANNERS } from "../src/coding/planners.js";
import { PICTURE_PLANNERS } from "../src/pictures/planners.js";
import type { TurnMessage, WorkerData } from "../src/pool/messages.js";
import { PoolWorker, transfersOf } from "../src/pool/pool-worker.js";

const worker = new PoolWorker(workerData as WorkerData, { ...CODING_PLANNERS, ...PICTURE_PLANNERS });

export default async function takeTurn(turn: TurnMessage): Promise<unknown> {
  const reply = await worker.takeTurn(turn);
  return move({ [transferableSymbol]: transfersOf(reply), [valueSymbol]: reply } as Parameters<typeof move>[0]);
}
