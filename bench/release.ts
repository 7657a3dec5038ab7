// Today's code beside an earlier commit, in turns. Each runs in a process of its own, with a heap of its own.

import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { at, sum } from "../src/core/lists.js";
import type { EncodeOptions, Image } from "../src/index.js";
import { launch } from "./launcher.js";
import { grayOf, widenedOf } from "./pictures.js";
import type { ReleaseTimes, ReleaseWork } from "./release-process.js";
import { scratchPath } from "./scratch.js";
import { figure, median, printTable, ratios, withSpread } from "./statistics.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const PHOTOS = 4;

/** With today's dependencies, so that only our own code differs. */
async function build(commit: string): Promise<string> {
  const [folder, archive] = [scratchPath(`release-${Date.now()}`), scratchPath("release.tar")];
  mkdirSync(folder);
  await launch("git", ["-C", ROOT, "archive", "-o", archive, commit]);
  await launch("tar", ["-xf", archive, "-C", folder]);
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  await launch("npm", ["--prefix", folder, "run", "build"]);
  return folder;
}

async function ask(child: ChildProcess, work: ReleaseWork | "time"): Promise<ReleaseTimes | null> {
  child.send(work);
  return (await once(child, "message"))[0] as ReleaseTimes | null;
}

function posterised(photo: Image, mask: number): Image {
  return { ...photo, data: photo.data.map((sample) => sample & mask) };
}

async function casesOf(photos: readonly Image[]): Promise<[string, Image[], EncodeOptions, workers: number][]> {
  const [some, wvp] = [photos.slice(0, PHOTOS), { codec: "wvp" } as const];
  const first = at(photos, 0);
  return [
    ["PGF, no workers", some, {}, 0],
    ["PGF, quality 4, no workers", some, { quality: 4 }, 0],
    ["PGF", some, {}, 2],
    ["GFWX", some, { codec: "gfwx" }, 2],
    ["WVP, no workers", some, wvp, 0],
    ["WVP", some, wvp, 2],
    ["WVP of 16 bits", [widenedOf(first)], wvp, 2],
    ["WVP of a graphic", [posterised(first, 0xc0)], wvp, 2],
    ["WVP in black and white", [posterised(await grayOf(first), 0x80)], wvp, 2],
  ];
}

export async function reportRelease(commit: string, photos: readonly Image[], rounds: number): Promise<void> {
  const roots = [ROOT, await build(commit)];
  const rows: string[][] = [];
  for (const [name, images, options, workers] of await casesOf(photos)) {
    const pictures = images.map(({ data, ...picture }, index) => {
      writeFileSync(scratchPath(`release-${index}.raw`), data);
      return { picture, rawPath: scratchPath(`release-${index}.raw`) };
    });
    const children = roots.map(() => fork(fileURLToPath(new URL("release-process.js", import.meta.url))));
    const times: ReleaseTimes[][] = [[], []];
    for (const [side, child] of children.entries())
      await ask(child, { root: at(roots, side), pictures, options, workers });
    for (let round = 0; round < rounds; round++) {
      for (const side of round % 2 === 0 ? [0, 1] : [1, 0]) {
        const result = await ask(at(children, side), "time");
        if (result) at(times, side).push(result);
      }
    }
    for (const child of children) child.disconnect();
    if (at(times, 1).length === 0) continue;
    const megapixels = sum(images.map(({ width, height }) => width * height)) / 1e6;
    const cells = (["encode", "decode"] as const).flatMap((way) => {
      const speedsOf = (side: number): number[] => at(times, side).map((each) => (1000 * megapixels) / each[way]);
      return [figure(median(speedsOf(0))), withSpread(ratios(speedsOf(0), speedsOf(1)))];
    });
    rows.push([name, ...cells]);
  }
  const heads = ["Work", "Encode MP/s", `Times ${commit}`, "Decode MP/s", `Times ${commit}`];
  printTable(`Beside ${commit}, with two workers unless it says otherwise`, heads, rows);
}
