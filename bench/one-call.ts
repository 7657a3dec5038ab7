// One encode or decode in a process of its own, for its peak memory. Arguments: the way, input, output, width, height.

import { readFileSync, writeFileSync } from "node:fs";
import { createCodec } from "../src/index.js";

const [way, input = "", output = "", width, height] = process.argv.slice(2);
const codec = await createCodec({ workers: 2 });
for (let warming = 0; warming < 20; warming++) {
  const data = Uint8Array.from({ length: 3 * 400 * 400 }, (_, index) => (index * index) % 23);
  await codec.decode(await codec.encode({ width: 400, height: 400, mode: "rgb", data }));
}
const idleBytes = process.memoryUsage.rss();
const data = readFileSync(input);
const start = performance.now();
const result =
  way === "encode"
    ? await codec.encode({ width: Number(width), height: Number(height), mode: "rgb", data })
    : (await codec.decode(data)).data;
const milliseconds = performance.now() - start;
// Linux carries the parent's peak over into a child's resource usage, but not into this figure.
const ownPeak =
  process.platform === "linux" ? /VmHWM:\s*(\d+)/.exec(readFileSync("/proc/self/status", "utf8"))?.[1] : undefined;
const peakBytes = 1024 * Number(ownPeak ?? process.resourceUsage().maxRSS) - idleBytes;
writeFileSync(output, result);
console.log(JSON.stringify({ milliseconds, peakBytes }));
