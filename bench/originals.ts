// JPEGs that are kept byte for byte, beside JPEG XL, which can do that too.

import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { at, sum } from "../src/core/lists.js";
import type { Codec, Image } from "../src/index.js";
import type { Usage } from "./commands.js";
import { measure, WAVEPOOL } from "./commands.js";
import { launch } from "./launcher.js";
import { mosaicOf, toSharp } from "./pictures.js";
import { scratchPath } from "./scratch.js";
import { alternate, figure, milliseconds, printTable, ratios, verifySame, withSpread } from "./statistics.js";

const SIZE_14_MP = [4608, 3072] as const;

async function reportFolder(folder: string): Promise<void> {
  const [names, packed, jxls] = [
    readdirSync(folder).filter((name) => /\.jpe?g$/i.test(name)),
    scratchPath("packed"),
    scratchPath("jxls"),
  ];
  mkdirSync(jxls);
  const pack = await measure(...WAVEPOOL, "pack", folder, "-o", packed, "--quiet");
  const unpack = await measure(...WAVEPOOL, "unpack", packed, "-o", scratchPath("unpacked"), "--quiet");
  // Two at a time, since much of its work is on one thread.
  const onAll = (line: string): Promise<Usage> =>
    measure(
      "sh",
      "-c",
      `cd "$0" && ls | grep -Ei '\\.(jpe?g|jxl)$' | xargs -d '\\n' -P 2 -I {} ${line} 2>/dev/null`,
      line.startsWith("cjxl") ? folder : jxls,
      jxls,
    );
  const [cjxl, djxl] = [await onAll('cjxl {} "$1"/{}.jxl'), await onAll("djxl {} {}.back.jpg")];
  const sizesIn = (path: string, suffix: string): number[] =>
    names.map((name) => statSync(join(path, name + suffix)).size);
  const before = sizesIn(folder, "");
  const rowOf = (name: string, after: number[], there: Usage, back: Usage): string[] => [
    name,
    figure(100 * (1 - sum(after) / sum(before))),
    withSpread(after.map((bytes, index) => 100 * (1 - bytes / at(before, index)))),
    ...[there.seconds, back.seconds, (50 * there.cpuSeconds) / there.seconds].map(figure),
  ];
  const [ours, theirs] = [sizesIn(packed, ".wvp"), sizesIn(jxls, ".jxl")];
  printTable(
    `A folder of ${names.length} JPEGs and ${figure(sum(before) / 1e6)} MB, as whole processes. ${ours.filter((bytes, index) => bytes < at(theirs, index)).length} are smaller as WVP`,
    ["Program", "Saved in all, %", "Saved of one file, %", "There, s", "Back, s", "Two cores busy, %"],
    [
      rowOf("`wavepool pack` and `unpack`", ours, pack, unpack),
      rowOf("`cjxl` and `djxl`, two at a time", theirs, cjxl, djxl),
    ],
  );
  for (const path of [packed, jxls]) rmSync(path, { recursive: true });
}

export async function reportOriginals(
  photos: readonly Image[],
  folder: string | undefined,
  codec: Codec,
  rounds: number,
): Promise<void> {
  if (["cjxl", "djpeg"].some((name) => spawnSync(name, ["-version"]).error))
    return console.log("JPEG pages are left out: they need Debian's libjxl-tools and libjpeg-turbo-progs.");
  if (folder) await reportFolder(folder);
  const jpeg = await toSharp(mosaicOf(photos, ...SIZE_14_MP))
    .jpeg({ quality: 92, optimiseCoding: false })
    .toBuffer();
  const [path, jxl, wvp, back] = ["big.jpg", "big.jxl", "big.wvp", "back.jpg"].map(scratchPath) as [
    string,
    string,
    string,
    string,
  ];
  writeFileSync(path, jpeg);
  const { bytes } = await codec.compress(jpeg, { codec: "wvp" });
  verifySame((await codec.restore(bytes)).bytes, jpeg, "the restored JPEG");
  // djpeg too writes all its rows through one buffer.
  const into = new Uint8Array(new SharedArrayBuffer(3 * SIZE_14_MP[0] * SIZE_14_MP[1]));
  const process =
    ([program = "", ...flags]: readonly string[]) =>
    (): Promise<number> =>
      milliseconds(() => launch(program, flags));
  const call = (work: () => Promise<unknown>) => (): Promise<number> => milliseconds(work, 3);
  const times = await alternate(rounds, {
    "`cjxl`": process(["cjxl", path, jxl]),
    "`compress` with `exact: false`": call(() => codec.compress(jpeg, { codec: "wvp", exact: false })),
    "`compress`, with its proof": call(() => codec.compress(jpeg, { codec: "wvp" })),
    "`wavepool encode`, process": process([...WAVEPOOL, "encode", path, "-o", wvp, "--force", "--quiet"]),
    "`djxl`": process(["djxl", jxl, back]),
    "`restore`": call(() => codec.restore(bytes)),
    "`wavepool restore`, process": process([...WAVEPOOL, "restore", wvp, "-o", back, "--force", "--quiet"]),
    "`djpeg`": process(["djpeg", "-outfile", "/dev/null", path]),
    "`decode`": call(() => codec.decode(bytes)),
    "`decode` into a shared buffer": call(() => codec.decode(bytes, { into })),
  });
  verifySame(readFileSync(back), jpeg, "the command's JPEG");
  let peer = { name: "", own: [0] };
  const rows = Object.entries(times).flatMap(([name, own]) => {
    if (!/jxl|djpeg/.test(name))
      return [[name, withSpread(own), peer.name, withSpread(peer.own), withSpread(ratios(peer.own, own))]];
    peer = { name, own };
    return [];
  });
  printTable(
    "A JPEG of 14 MP, with two workers",
    ["Work", "ms", "Beside the process", "Its ms", "Times as fast"],
    rows,
  );
}
