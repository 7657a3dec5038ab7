// Pictures of 24 and 240 MP in the library.

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { range } from "../src/core/lists.js";
import type { Codec, Image } from "../src/index.js";
import { mosaicOf, SIZE_24_MP, SIZE_240_MP } from "./pictures.js";
import { scratchPath } from "./scratch.js";
import { alternate, figure, median, milliseconds, printTable, ratios, verifySame, withSpread } from "./statistics.js";

const REGION_SIDE = 256;
const REGIONS_A_ROUND = 20;

export async function reportRegion(picture: Image, codec: Codec, rounds: number): Promise<void> {
  const file = await codec.encode(picture, { tiled: true });
  let count = 0;
  const decodeRegion = async (): Promise<void> => {
    count++;
    const [x, y] = [(977 * count) % (picture.width - REGION_SIDE), (613 * count) % (picture.height - REGION_SIDE)];
    const { data } = await codec.decode(file, { region: { x, y, width: REGION_SIDE, height: REGION_SIDE } });
    const lastRow = 3 * ((y + REGION_SIDE - 1) * picture.width + x);
    verifySame(data.subarray(-3 * REGION_SIDE), picture.data.subarray(lastRow, lastRow + 3 * REGION_SIDE), "a region");
  };
  verifySame((await codec.decode(file)).data, picture.data, "the tiled decode");
  const { whole, region } = await alternate(rounds, {
    whole: () => milliseconds(() => codec.decode(file)),
    region: () => milliseconds(decodeRegion, REGIONS_A_ROUND),
  });
  const percent = ratios(region, whole).map((share) => 100 * share);
  printTable(
    "A 256x256 region of a tiled 24 MP picture, two workers",
    ["Whole, ms", "Region, ms", "Region, % of whole"],
    [[withSpread(whole), withSpread(region), withSpread(percent)]],
  );
}

function oneCall(...args: (string | number)[]): { milliseconds: number; peakBytes: number } {
  const script = fileURLToPath(new URL("one-call.js", import.meta.url));
  return JSON.parse(execFileSync(process.execPath, [script, ...args.map(String)], { encoding: "utf8" }));
}

export function reportMemory(photos: readonly Image[], rounds: number): void {
  const [raw, file, back] = ["large.raw", "large.pgf", "back.raw"].map(scratchPath) as [string, string, string];
  const rows = [SIZE_24_MP, SIZE_240_MP].map(([width, height]) => {
    const { data } = mosaicOf(photos, width, height);
    writeFileSync(raw, data);
    const runs = range(0, rounds).map(() => [
      oneCall("encode", raw, file, width, height),
      oneCall("decode", file, back),
    ]);
    verifySame(readFileSync(back), data, "the large picture");
    const perPixel = (way: number, what: "milliseconds" | "peakBytes"): number[] =>
      runs.map((run) => (run[way]?.[what] ?? 0) / (width * height));
    const times = [0, 1].map((way) => withSpread(perPixel(way, "milliseconds").map((each) => 1e6 * each)));
    return [
      `${Math.round((width * height) / 1e6)} MP`,
      ...times,
      ...[0, 1].map((way) => figure(median(perPixel(way, "peakBytes")))),
    ];
  });
  printTable(
    "One lossless rgb call in a new process, two workers. Memory is the peak above idle, input and output included",
    ["Picture", "Encode, ms a MP", "Decode, ms a MP", "Encode, bytes a pixel", "Decode, bytes a pixel"],
    rows,
  );
}
