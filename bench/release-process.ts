// One side of release.ts. It answers null if its commit does not have the codec.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { EncodeOptions, Image } from "../src/index.js";
import { milliseconds, verifySame } from "./statistics.js";

export interface ReleaseWork {
  root: string;
  pictures: { picture: Omit<Image, "data">; rawPath: string }[];
  options: EncodeOptions;
  workers: number;
}

/** Milliseconds for all pictures. */
export interface ReleaseTimes {
  encode: number;
  decode: number;
}

const RUNS = 3;
let time = async (): Promise<ReleaseTimes | null> => null;

async function prepare({ root, pictures, options, workers }: ReleaseWork): Promise<void> {
  const entry = pathToFileURL(createRequire(join(root, "package.json")).resolve("wavepool")).href;
  const codec = await ((await import(entry)) as typeof import("../src/index.js")).createCodec({ workers });
  const images = pictures.map(({ picture, rawPath }) => ({ data: readFileSync(rawPath), ...picture }));
  const files = await Promise.all(images.map((image) => codec.encode(image, options))).catch((error: unknown) => {
    if ((error as { code?: string }).code !== "invalid_option") throw error;
  });
  if (!files) return;
  for (const [index, { data }] of options.quality ? [] : images.entries())
    verifySame((await codec.decode(files[index] as Uint8Array)).data, data, `${root} is not lossless`);
  const encodeAll = async (): Promise<void> => {
    for (const image of images) await codec.encode(image, options);
  };
  const decodeAll = async (): Promise<void> => {
    for (const file of files) await codec.decode(file);
  };
  time = async () => ({ encode: await milliseconds(encodeAll, RUNS), decode: await milliseconds(decodeAll, RUNS) });
}

process.on("message", async (work: ReleaseWork | "time") => {
  if (work !== "time") await prepare(work);
  process.send?.(await time());
});
