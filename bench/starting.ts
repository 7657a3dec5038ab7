// Whole processes, from their start to their end.

import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import type { Codec, Image } from "../src/index.js";
import { WAVEPOOL } from "./commands.js";
import { launch } from "./launcher.js";
import { mosaicOf } from "./pictures.js";
import { scratchPath } from "./scratch.js";
import { alternate, milliseconds, printTable, ratios, verifySame, withSpread } from "./statistics.js";

const BARE_NODE = "`node -e 0`";
/** With this set, every Node first reads its certificates. That can take longer than its own start, and flatters the ratios. */
const CERTIFICATES = "NODE_EXTRA_CA_CERTS";

function writePpm(name: string, { width, height, data }: Image): string {
  writeFileSync(scratchPath(name), Buffer.concat([Buffer.from(`P6 ${width} ${height} 255\n`), data]));
  return scratchPath(name);
}

export async function reportStarting(photos: readonly Image[], codec: Codec, rounds: number): Promise<void> {
  const photo = mosaicOf(photos, 2256, 1504);
  const [tiny, ppm] = [writePpm("tiny.ppm", mosaicOf(photos, 8, 8)), writePpm("photo.ppm", photo)];
  const [wvp, jxl, script] = ["photo.wvp", "photo.jxl", "first.mjs"].map(scratchPath) as [string, string, string];
  writeFileSync(
    script,
    `import { readFileSync } from "node:fs";
    import { createCodec } from ${JSON.stringify(import.meta.resolve("wavepool"))};
    const codec = await createCodec();
    const data = readFileSync(${JSON.stringify(ppm)}).subarray(-${photo.data.length});
    await codec.encode({ width: ${photo.width}, height: ${photo.height}, mode: "rgb", data }, { codec: "wvp" });`,
  );
  const command = (...words: string[]): string[] => [...WAVEPOOL, ...words, "--force", "--quiet"];
  const efforts = spawnSync("cjxl", ["--version"]).error ? [] : ["1", "3"];
  const commands: Record<string, string[]> = {
    [BARE_NODE]: [process.execPath, "-e", "0"],
    "`wavepool encode` of 8x8 pixels": command("encode", tiny),
    "`wavepool encode` of a 3.4 MP PPM to WVP": command("encode", ppm, "-o", wvp),
    "`wavepool decode --width 400` of that to JPEG": command("decode", wvp, "--width", "400", "--format", "jpeg"),
    "The library's import, `createCodec` and first encode of that": [process.execPath, script],
    ...Object.fromEntries(
      efforts.map((effort) => [
        `\`cjxl\` of that, lossless at effort ${effort}`,
        ["cjxl", ppm, jxl, "-d", "0", "-e", effort],
      ]),
    ),
  };
  const measure = async (title: string, prefix: readonly string[]): Promise<void> => {
    const timers = Object.entries(commands).map(([name, words]) => {
      const [program = "", ...flags] = [...prefix, ...words];
      return [name, () => milliseconds(() => launch(program, flags))] as const;
    });
    const times = await alternate(rounds, Object.fromEntries(timers));
    verifySame((await codec.decode(readFileSync(wvp))).data, photo.data, "the command's WVP");
    const rows = Object.entries(times).map(([name, own]) => [
      name,
      withSpread(own),
      withSpread(ratios(own, times[BARE_NODE] ?? [])),
    ]);
    printTable(title, ["Process", "ms", `Times ${BARE_NODE}`], rows);
  };
  await measure("Whole processes", []);
  if (process.env[CERTIFICATES]) await measure(`The same without ${CERTIFICATES}`, ["env", "-u", CERTIFICATES]);
}
