// Gives a server on loopback the largest requests, and then ten times what it can do, and checks that it stays sound.
// Argument: the seconds of overload, default 180.

import { setTimeout as sleep } from "node:timers/promises";
import { at, range } from "../src/core/lists.js";
import { runLargeRequests } from "./large-requests.js";
import { loadPhotos, mosaicOf, reducedOf, SIZE_24_MP, toSharp } from "./pictures.js";
import { residentMib, whileProbing } from "./probe.js";
import { BenchServer, rawQuery, send } from "./server.js";
import { figure, median, printTable, quantile, verify } from "./statistics.js";

const OVERLOAD = 10;
const BUDGET_MIB = 1024;
const CAPACITY_SECONDS = 10;
const MAX_HEALTH_MS = 50;
const MAX_GROWTH = 1.15;
const LONGEST_SECONDS = 1800;

/** Of every ten requests: a raw 3 MP encode, two PNG encodes of 0.4 MP, a large preview and six tiles, no two alike in a row. */
async function requestMix(server: BenchServer): Promise<() => Promise<number | string>> {
  const photos = await loadPhotos(undefined);
  const photo = at(photos, 1);
  const png = await toSharp(await reducedOf(photo))
    .png()
    .toBuffer();
  const id = await server.store(mosaicOf(photos, ...SIZE_24_MP));
  let count = 0;
  const next = (): [path: string, body?: Uint8Array] => {
    const kind = count++ % 10;
    if (kind === 0) return [`/v1/encode${rawQuery(photo)}`, photo.data];
    if (kind === 3 || kind === 7) return ["/v1/encode", png];
    if (kind === 5) return [`/v1/images/${id}/levels/2?format=jpeg&region=${count % 100},0,5900,4000`];
    return [`/iiif/3/${id}/${(97 * count) % 5000},${(61 * count) % 3000},512,512/max/0/default.jpg`];
  };
  return async () => {
    const [path, body] = next();
    return send(server.url + path, body).then(
      ({ status }) => status,
      (error: NodeJS.ErrnoException) => error.code ?? error.message,
    );
  };
}

async function runLoad(seconds: number): Promise<void> {
  const server = await BenchServer.start({ WAVEPOOL_MEMORY_BUDGET: `${BUDGET_MIB}MiB`, MALLOC_ARENA_MAX: "2" });
  const idleMib = await residentMib(server.url);
  const request = await requestMix(server);
  let served = 0;
  const serveUntil = async (end: number): Promise<void> => {
    for (; Date.now() < end; served++) verify((await request()) === 200, "a request below capacity");
  };
  await Promise.all(range(0, 4).map(() => serveUntil(Date.now() + 1000 * CAPACITY_SECONDS)));
  const capacity = served / CAPACITY_SECONDS;

  const outcomes: Promise<number | string>[] = [];
  const [, { healthTimes, residentMibs }] = await whileProbing(server.url, 50, async () => {
    for (const start = Date.now(); Date.now() - start < 1000 * seconds; await sleep(5)) {
      const elapsed = (Date.now() - start) / 1000;
      while (outcomes.length < OVERLOAD * capacity * elapsed) outcomes.push(request());
    }
  });
  const counts = new Map<number | string, number>();
  for (const outcome of await Promise.all(outcomes)) counts.set(outcome, (counts.get(outcome) ?? 0) + 1);
  const mibs = residentMibs.map((mib) => mib - idleMib);
  await server.stop();

  const [middle, last] = [1, 2].map((third) =>
    median(mibs.slice((third * mibs.length) / 3, ((third + 1) * mibs.length) / 3)),
  ) as [number, number];
  printTable(
    `${OVERLOAD} times capacity for ${seconds} seconds, two workers, a budget of ${BUDGET_MIB} MiB`,
    ["What", "Result"],
    [
      ["Memory when idle, MiB", figure(idleMib)],
      ["Capacity, requests a second", figure(capacity)],
      ["Offered, requests a second", figure(outcomes.length / seconds)],
      ["Replies", [...counts].map(([outcome, count]) => `${count} x ${outcome}`).join(", ")],
      [
        "Memory above idle, MiB: middle third, last third, peak",
        [middle, last, Math.max(...mibs)].map(figure).join(", "),
      ],
      ["/healthz, ms: median, p99", [median(healthTimes), quantile(healthTimes, 0.99)].map(figure).join(", ")],
    ],
  );
  verify(
    [...counts.keys()].every((outcome) => outcome === 200 || outcome === 503),
    "a reply was neither a success nor a 503",
  );
  verify(Math.max(...mibs) <= BUDGET_MIB && last <= MAX_GROWTH * middle, "memory is over the budget, or rising");
  verify(quantile(healthTimes, 0.99) < MAX_HEALTH_MS, "/healthz is slow");
}

await runLargeRequests();
if (process.argv[2] !== "0") await runLoad(Math.min(LONGEST_SECONDS, Number(process.argv[2]) || 180));
