// Watches a server's health and memory from a thread of its own, so that a busy client is not what gets timed.

import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { parentPort, Worker, workerData } from "node:worker_threads";
import { send } from "./server.js";
import { milliseconds, verify } from "./statistics.js";

export interface Probes {
  healthTimes: number[];
  /** One for each second. */
  residentMibs: number[];
}

export async function residentMib(url: string): Promise<number> {
  const metrics = Buffer.concat((await send(`${url}/metrics`)).chunks).toString();
  return Number(/^process_resident_memory_bytes (\d+)/m.exec(metrics)?.[1]) / 2 ** 20;
}

export async function whileProbing<T>(url: string, pauseMs: number, work: () => Promise<T>): Promise<[T, Probes]> {
  const worker = new Worker(new URL(import.meta.url), { workerData: { url, pauseMs } });
  try {
    await once(worker, "message");
    const result = await work();
    worker.postMessage("stop");
    return [result, (await once(worker, "message"))[0] as Probes];
  } finally {
    await worker.terminate();
  }
}

async function probe({ url, pauseMs }: { url: string; pauseMs: number }): Promise<void> {
  const probes: Probes = { healthTimes: [], residentMibs: [] };
  const checkHealth = async (): Promise<void> => verify((await send(`${url}/healthz`)).status === 200, "/healthz");
  let isStopped = false;
  parentPort?.once("message", () => {
    isStopped = true;
  });
  await checkHealth();
  parentPort?.postMessage("ready");
  for (const start = Date.now(); !isStopped; await sleep(pauseMs)) {
    probes.healthTimes.push(await milliseconds(checkHealth));
    if (probes.residentMibs.length <= (Date.now() - start) / 1000) probes.residentMibs.push(await residentMib(url));
  }
  probes.residentMibs.push(await residentMib(url));
  parentPort?.postMessage(probes);
}

if (parentPort) await probe(workerData);
