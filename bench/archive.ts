// Work on many things: a book of 1000 pages, a folder of 500 files, and the lists of a growing store.

import { mkdirSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { at, range } from "../src/core/lists.js";
import { mapLimited } from "../src/core/work/concurrency.js";
import type { Codec, Image } from "../src/index.js";
import { bundle, inspect } from "../src/index.js";
import { measure, WAVEPOOL } from "./commands.js";
import { reducedOf, toSharp } from "./pictures.js";
import { scratchPath } from "./scratch.js";
import { BenchServer } from "./server.js";
import { alternate, figure, milliseconds, printTable, verify, withSpread } from "./statistics.js";

const PAGES = 1000;
const FILES = 500;
const STORE_SIZES = [100, 5000];
const CALLS_A_ROUND = 20;

async function reportBook(pictures: readonly Image[], codec: Codec, rounds: number): Promise<void> {
  const page = await codec.encode(at(pictures, 0), { codec: "wvp" });
  const book = bundle(range(0, PAGES).map(() => ({ bytes: page })));
  const allButOne = range(0, PAGES).flatMap((number) => (number === PAGES / 2 ? [] : { bytes: book, page: number }));
  verify(inspect(bundle(allButOne)).pageCount === PAGES - 1, "the shorter book");
  const preview = (number: number): Promise<number> =>
    milliseconds(() => codec.decode(book, { page: number, level: 2 }), CALLS_A_ROUND);
  const times = await alternate(rounds, {
    first: () => preview(0),
    last: () => preview(PAGES - 1),
    removing: () => milliseconds(() => bundle(allButOne)),
    copying: () => milliseconds(() => book.slice()),
  });
  printTable(
    `A book of ${PAGES} pages and ${figure(book.length / 1e6)} MB, in ms`,
    ["Preview of the first page", "Of the last", "Removing a page", "Copying the file"],
    [Object.values(times).map(withSpread)],
  );
}

/** Without a folder of small photos, it makes some. */
async function reportBatch(pictures: readonly Image[], given: string | undefined): Promise<void> {
  const [made, inputs, outputs] = ["small", "batch", "batch-out"].map(scratchPath) as [string, string, string];
  for (const folder of [made, inputs]) mkdirSync(folder);
  for (const [number, picture] of given ? [] : pictures.entries())
    await toSharp(picture).toFile(join(made, `${number}.png`));
  const names = readdirSync(given ?? made).filter((name) => name.endsWith(".png"));
  for (const file of range(0, FILES))
    symlinkSync(resolve(given ?? made, at(names, file % names.length)), join(inputs, `${file}.png`));
  const rows: string[][] = [];
  for (const codec of ["pgf", "wvp"]) {
    const { seconds, cpuSeconds } = await measure(
      ...WAVEPOOL,
      "encode",
      inputs,
      "-o",
      outputs,
      "--codec",
      codec,
      "--workers",
      "2",
      "--quiet",
    );
    verify(readdirSync(outputs).length === FILES, "the converted folder");
    rmSync(outputs, { recursive: true });
    rows.push([codec, figure(seconds), figure((100 * cpuSeconds) / (2 * seconds))]);
  }
  printTable(
    `wavepool encode on ${FILES} PNGs from ${given ?? "the photos at 0.4 MP"}`,
    ["Codec", "Seconds", "Two cores busy, %"],
    rows,
  );
}

async function reportLists(rounds: number): Promise<void> {
  const server = await BenchServer.start();
  const rows: string[][] = [];
  let stored = 0;
  for (const size of STORE_SIZES) {
    const first = stored;
    await mapLimited(range(0, size - first), 16, async (index) => {
      const data = new Uint8Array(Uint32Array.of(first + index).buffer);
      const id = await server.store({ width: 4, height: 1, mode: "gray8", data });
      const named = await fetch(`${server.url}/v1/names/scan-${first + index}.tif`, {
        method: "PUT",
        body: JSON.stringify({ id }),
      });
      verify(named.ok, await named.text());
    });
    stored = size;
    const list = (path: string): Promise<number> => milliseconds(() => server.call(path), CALLS_A_ROUND / 4);
    const times = await alternate(rounds, {
      names: () => list("/v1/names?limit=50&prefix=scan-"),
      newest: () => list("/v1/images?limit=50&order=newest"),
    });
    rows.push([String(size), ...Object.values(times).map(withSpread)]);
  }
  await server.stop();
  printTable("A page of 50 from a folder store, in ms", ["Pictures", "Names", "Newest first"], rows);
}

export async function reportArchive(
  photos: readonly Image[],
  smallFolder: string | undefined,
  codec: Codec,
  rounds: number,
): Promise<void> {
  const pictures = await Promise.all(photos.map(reducedOf));
  await reportBook(pictures, codec, rounds);
  await reportBatch(pictures, smallFolder);
  await reportLists(rounds);
}
