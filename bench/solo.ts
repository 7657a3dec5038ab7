// Two processes without workers that code at the same time: the most that two CPUs can give.

import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { sum } from "../src/core/lists.js";
import { createCodec, type EncodeOptions, type Image } from "../src/index.js";
import { milliseconds } from "./statistics.js";

export interface SoloWork {
  picture: Omit<Image, "data">;
  rawPath: string;
  options: EncodeOptions;
  runs: number;
}

const ownPath = fileURLToPath(import.meta.url);
// They start before the benchmark has grown, for the reason given in launcher.ts.
const children: ChildProcess[] = process.argv[1] === ownPath ? [] : [fork(ownPath), fork(ownPath)];

if (children.length === 0) {
  const codec = await createCodec({ workers: 0 });
  let time = async (_way: string): Promise<number> => 0;
  process.on("message", async (message: SoloWork | string) => {
    if (typeof message === "string") return process.send?.(await time(message));
    const image = { data: readFileSync(message.rawPath), ...message.picture };
    const file = await codec.encode(image, message.options);
    time = (way) =>
      milliseconds(() => (way === "encode" ? codec.encode(image, message.options) : codec.decode(file)), message.runs);
    return process.send?.(0);
  });
}

function askBoth(message: SoloWork | string): Promise<number[]> {
  return Promise.all(
    children.map(async (child) => {
      child.send(message);
      return (await once(child, "message"))[0] as number;
    }),
  );
}

/** Milliseconds for a picture, with the speeds of both added up. */
export async function timeSolos(work: SoloWork): Promise<{ encode: number; decode: number }> {
  const together = async (way: string): Promise<number> => 1 / sum((await askBoth(way)).map((each) => 1 / each));
  await askBoth(work);
  return { encode: await together("encode"), decode: await together("decode") };
}

export function closeSolos(): void {
  for (const child of children) child.disconnect();
}
