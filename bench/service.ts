// The service on loopback. These times include HTTP and the store's file reads, which the system has cached.

import { createHash } from "node:crypto";
import { linkSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import sharp from "sharp";
import { at, range, sum } from "../src/core/lists.js";
import type { Codec, Image } from "../src/index.js";
import { writeRecord } from "../src/service/archive/record.js";
import { imageKey, recordKey } from "../src/store/layout.js";
import { mosaicOf, psnr, SIZE_24_MP, SIZE_240_MP, toSharp } from "./pictures.js";
import { scratchPath } from "./scratch.js";
import { BenchServer, rawQuery } from "./server.js";
import { alternate, milliseconds, printTable, ratios, verify, verifySame, withSpread } from "./statistics.js";

const TILE_SIDE = 512;
const WARMING_REQUESTS = 60;
const LISTED_PICTURES = 100_000;

/** Gives ids of copies that differ in one sample, and that the server has therefore never opened. */
async function storeCopies(server: BenchServer, picture: Image, count: number): Promise<string[]> {
  const ids: string[] = [];
  for (const copy of range(0, count)) {
    picture.data[0] = copy;
    ids.push(await server.store(picture));
  }
  return ids;
}

function compared(what: string, ours: number[], peer: string, theirs: number[], ratio: number[]): string[] {
  return [what, withSpread(ours), peer, withSpread(theirs), withSpread(ratio)];
}

async function previewRow(server: BenchServer, picture: Image, rounds: number): Promise<string[]> {
  const jpeg = scratchPath("large.jpg");
  await toSharp(picture).jpeg({ quality: 90 }).toFile(jpeg);
  const ids = await storeCopies(server, picture, rounds + 1);
  const preview = (round: number): Promise<Buffer[]> => server.call(`/v1/images/${ids[round]}/levels/4?format=jpeg`);
  const shrink = (): Promise<Buffer> => sharp(jpeg).resize(375).jpeg().toBuffer();
  const [ours, theirs] = await Promise.all(
    [Buffer.concat(await preview(0)), await shrink()].map((file) => sharp(file).raw().toBuffer()),
  );
  verify(
    ours !== undefined && theirs?.length === ours.length && psnr(ours, theirs) > 15,
    "the preview does not resemble sharp's",
  );
  await milliseconds(() => preview(0), WARMING_REQUESTS);
  const times = await alternate(rounds, {
    ours: (round) => milliseconds(() => preview(round)),
    theirs: () => milliseconds(shrink),
  });
  return compared(
    "First GET of a 24 MP picture's 375-pixel level, as JPEG",
    times.ours,
    "sharp shrinking its quality-90 JPEG",
    times.theirs,
    ratios(times.ours, times.theirs),
  );
}

async function postRow(server: BenchServer, photos: readonly Image[], codec: Codec, rounds: number): Promise<string[]> {
  const post = (photo: Image): Promise<Buffer[]> => server.call(`/v1/encode${rawQuery(photo)}`, photo.data);
  for (const photo of photos)
    verifySame(Buffer.concat(await post(photo)), await codec.encode(photo), "POST /v1/encode");
  const mean = async (encode: (photo: Image) => Promise<unknown>): Promise<number> => {
    const times: number[] = [];
    for (const photo of photos) times.push(await milliseconds(() => encode(photo), 3));
    return sum(times) / photos.length;
  };
  const times = await alternate(rounds, {
    http: () => mean(post),
    library: () => mean((photo) => codec.encode(photo)),
  });
  return compared(
    "Raw POST /v1/encode of a photo",
    times.http,
    "the library call",
    times.library,
    ratios(times.http, times.library),
  );
}

async function tileRow(server: BenchServer, photos: readonly Image[], rounds: number): Promise<string[]> {
  const tilesOf = async ([width, height]: readonly [number, number]): Promise<(round: number) => Promise<number>> => {
    const picture = mosaicOf(photos, width, height);
    const id = await server.store(picture);
    const columns = Math.floor(width / TILE_SIDE);
    const corner = (tile: number): [number, number] => [
      ((37 * tile) % columns) * TILE_SIDE,
      (tile % Math.floor(height / TILE_SIDE)) * TILE_SIDE,
    ];
    const get = (tile: number, extension: string): Promise<Buffer[]> =>
      server.call(`/iiif/3/${id}/${corner(tile)},${TILE_SIDE},${TILE_SIDE}/max/0/default.${extension}`);
    const firstRow = (
      await sharp(Buffer.concat(await get(1, "png")))
        .raw()
        .toBuffer()
    ).subarray(0, 3 * TILE_SIDE);
    verifySame(
      firstRow,
      picture.data.subarray(3 * (at(corner(1), 1) * width + at(corner(1), 0))).subarray(0, 3 * TILE_SIDE),
      "a tile",
    );
    let tile = 2;
    return () => milliseconds(() => get(tile++, "jpg"), 10);
  };
  const times = await alternate(rounds, { small: await tilesOf(SIZE_24_MP), large: await tilesOf(SIZE_240_MP) });
  return compared(
    "First GET of a 512-pixel IIIF tile of a 240 MP picture",
    times.large,
    "the same of a 24 MP picture",
    times.small,
    ratios(times.large, times.small),
  );
}

/** Fills the store with copies of one record under other ids. A list reads only the names of the pictures. */
async function listingRow(server: BenchServer, rounds: number): Promise<string[]> {
  const id = await server.store({ width: 1, height: 1, mode: "gray8", data: Uint8Array.of(0) });
  const { crc32: _, ...record } = JSON.parse(readFileSync(join(server.storeFolder, recordKey(id)), "utf8"));
  const listWith = async (from: number, to: number): Promise<number[]> => {
    for (const serial of range(from, to)) {
      const other = createHash("sha256").update(String(serial)).digest("hex");
      const [imagePath, recordPath] = [
        join(server.storeFolder, imageKey(other)),
        join(server.storeFolder, recordKey(other)),
      ];
      for (const path of [imagePath, recordPath]) mkdirSync(dirname(path), { recursive: true });
      writeFileSync(recordPath, writeRecord({ ...record, id: other }));
      linkSync(recordPath, imagePath);
    }
    const page = (): Promise<Buffer[]> => server.call(`/v1/images?after=${"8".repeat(64)}`);
    verify(
      Buffer.concat(await page())
        .toString()
        .split('"id"').length === 101,
      "a page of the list",
    );
    return (await alternate(rounds, { page: () => milliseconds(page, 10) })).page;
  };
  const [few, many] = [await listWith(0, 1000), await listWith(1000, LISTED_PICTURES)];
  return compared("A page of 100 from a list of 100,000 pictures", many, "the same from 1,000", few, ratios(many, few));
}

export async function reportService(photos: readonly Image[], codec: Codec, rounds: number): Promise<void> {
  const server = await BenchServer.start();
  const rows = [
    await postRow(server, photos, codec, rounds),
    await previewRow(server, mosaicOf(photos, ...SIZE_24_MP), 2 * rounds),
    await tileRow(server, photos, rounds),
    await listingRow(server, rounds),
  ];
  await server.stop();
  printTable("The service on loopback, two workers", ["Request", "ms", "Beside", "Its ms", "Ours / its"], rows);
}
