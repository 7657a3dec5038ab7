// Where the time goes, from V8's sampling profiler on one thread.

import { Session } from "node:inspector/promises";
import { at, sum } from "../src/core/lists.js";
import { createCodec, type EncodeOptions, type Image } from "../src/index.js";
import { figure, printTable } from "./statistics.js";

const STAGES: readonly (readonly [stage: string, functions: RegExp])[] = [
  ["Colour", /\/(colour|packed|samples|convert|sample-sum)\/\w+$/],
  ["Wavelet or pyramid", /\/(wavelet|levels|subbands|strips)\//],
  ["Quantiser and scan", /\/(scan|quantiser)\//],
  ["Training", /\/training\/|^(eliminate|fitColumns|productsFrom)$|measureBandRow/],
  ["Prediction filters", /\/filter\//],
  ["Entropy coder", /\/kernels\//],
  ["Copies", /^(fill|_fill|set)$/],
  ["Garbage collection", /garbage/],
  ["Planning and the rest", /^(?!\(idle\))/],
];
const SAMPLE_MICROSECONDS = 200;
const PASSES = 2;

/** Milliseconds in each stage. */
async function profile(work: () => Promise<void>): Promise<number[]> {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.setSamplingInterval", { interval: SAMPLE_MICROSECONDS });
  await work();
  await session.post("Profiler.start");
  for (let pass = 0; pass < PASSES; pass++) await work();
  const { nodes, startTime, endTime } = (await session.post("Profiler.stop")).profile;
  session.disconnect();
  const perHit = (endTime - startTime) / 1000 / PASSES / sum(nodes.map(({ hitCount = 0 }) => hitCount));
  const stageOf = (name: string): number => STAGES.findIndex(([, functions]) => functions.test(name));
  return STAGES.map(
    (_, stage) =>
      perHit *
      sum(nodes.map(({ callFrame, hitCount = 0 }) => (stageOf(callFrame.functionName) === stage ? hitCount : 0))),
  );
}

export async function reportStages(photos: readonly Image[]): Promise<void> {
  const codec = await createCodec({ workers: 0 });
  const megapixels = sum(photos.map(({ width, height }) => width * height)) / 1e6;
  const columns: number[][] = [];
  for (const options of [{}, { codec: "gfwx" }, { codec: "wvp" }] satisfies EncodeOptions[]) {
    const files: Uint8Array[] = [];
    columns.push(
      await profile(async () => {
        for (const [index, photo] of photos.entries()) files[index] = await codec.encode(photo, options);
      }),
      await profile(async () => {
        for (const file of files) await codec.decode(file);
      }),
    );
  }
  const rows = STAGES.map(([stage], index) => [
    stage,
    ...columns.map((times) => (at(times, index) / megapixels).toFixed(2)),
  ]);
  const total = ["All", ...columns.map((times) => figure(sum(times) / megapixels))];
  printTable(
    "Milliseconds a megapixel in each stage, lossless, on one thread",
    ["Stage", "PGF encode", "PGF decode", "GFWX encode", "GFWX decode", "WVP encode", "WVP decode"],
    [...rows, total],
  );
  await codec.close();
}
