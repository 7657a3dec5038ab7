// Deep zoom beside IIPImage. In each round, six clients fetch every full-size tile once, in a scattered order, from a
// copy of the picture that the server has never opened.

import sharp from "sharp";
import { bundle } from "../src/coding/bundle.js";
import { at, range } from "../src/core/lists.js";
import type { Codec, EncodeOptions, Image } from "../src/index.js";
import { HAS_IIPIMAGE, startIipImage } from "./iipimage.js";
import { mosaicOf, psnr, toSharp } from "./pictures.js";
import { ADOBE_RGB_TAGS, profileOf, sharpProfile } from "./profiles.js";
import { scratchPath } from "./scratch.js";
import { BenchServer, send } from "./server.js";
import { figure, milliseconds, printTable, ratios, verify, withSpread } from "./statistics.js";

const [TILE_SIDE, COLUMNS, ROWS] = [512, 24, 16];
const CLIENTS = 6;
/** V8 goes on compiling a server's code for its first few thousand requests. */
const WARM_UP_MS = 12_000;
/** It has no factor in common with the number of tiles. */
const STRIDE = 149;

function tilePath(visit: number): string {
  const tile = (visit * STRIDE) % (COLUMNS * ROWS);
  const corner = [tile % COLUMNS, Math.floor(tile / COLUMNS)].map((place) => place * TILE_SIDE);
  return `${corner},${TILE_SIDE},${TILE_SIDE}/${TILE_SIDE},/0/default.jpg`;
}

async function tilesPerSecond(base: string): Promise<number> {
  let visits = 0;
  const client = async (): Promise<void> => {
    while (visits < COLUMNS * ROWS) verify((await send(`${base}/${tilePath(visits++)}`)).status === 200, base);
  };
  return (1000 * COLUMNS * ROWS) / (await milliseconds(() => Promise.all(range(0, CLIENTS).map(client))));
}

async function checkSameTile(bases: readonly string[]): Promise<void> {
  const pixelsOf = async (base: string): Promise<Buffer> =>
    sharp(Buffer.concat((await send(`${base}/${tilePath(1)}`)).chunks))
      .raw()
      .toBuffer();
  const tiles = await Promise.all(bases.map(pixelsOf));
  verify(psnr(at(tiles, 0), at(tiles, 1)) > 20, "our tile does not resemble IIPImage's");
}

export async function reportTiles(
  photos: readonly Image[],
  codec: Codec,
  rounds: number,
  wanted: RegExp,
): Promise<void> {
  if (!HAS_IIPIMAGE) return console.log("Tiles are left out: they need Debian's iipimage-server and nginx.");
  const picture = mosaicOf(photos, COLUMNS * TILE_SIDE, ROWS * TILE_SIDE);
  await toSharp(picture)
    .tiff({ tile: true, pyramid: true, tileWidth: TILE_SIDE, tileHeight: TILE_SIDE, compression: "deflate" })
    .toFile(scratchPath("pyramid.tif"));
  let copies = 0;
  const coded = (options: EncodeOptions, icc?: Uint8Array) => (): Promise<Uint8Array> => {
    picture.data[0] = copies++;
    return codec.encode({ ...picture, ...(icc && { metadata: { icc } }) }, options);
  };
  let jpegPage: Uint8Array | undefined;
  const newJpegPage = async (): Promise<Uint8Array> => {
    jpegPage ??= (
      await codec.compress(await toSharp(picture).jpeg({ quality: 90 }).toBuffer(), { codec: "wvp", exact: false })
    ).bytes;
    return bundle([{ bytes: jpegPage, title: `Copy ${copies++}` }]);
  };
  const cases: [name: string, newCopy: () => Promise<Uint8Array>][] = [
    ["WVP", coded({ codec: "wvp" })],
    ["WVP with an sRGB profile", coded({ codec: "wvp" }, await sharpProfile("srgb"))],
    ["WVP with Adobe RGB", coded({ codec: "wvp" }, profileOf(ADOBE_RGB_TAGS))],
    ["WVP at quality 80", () => codec.encode({ ...picture, title: `Copy ${copies++}` }, { codec: "wvp", quality: 80 })],
    ["A JPEG page of quality 90", newJpegPage],
    ["Tiled PGF", coded({ tiled: true })],
    ["GFWX", coded({ codec: "gfwx" })],
  ];
  const peer = await startIipImage();
  const theirBase = `${peer.url}pyramid.tif`;
  const rows: string[][] = [];
  for (const [name, newCopy] of cases.filter(([name]) => wanted.test(name))) {
    const server = await BenchServer.start();
    const bases: string[] = [];
    for (const _ of range(0, rounds + 1)) bases.push(`${server.url}/iiif/3/${await server.storeFile(await newCopy())}`);
    await checkSameTile([at(bases, 0), theirBase]);
    const [justStarted, theirsAtStart] = [await tilesPerSecond(at(bases, 0)), await tilesPerSecond(theirBase)];
    for (const end = Date.now() + WARM_UP_MS; Date.now() < end; ) await tilesPerSecond(at(bases, 0));
    const [first, again, theirs]: [number[], number[], number[]] = [[], [], []];
    for (const base of bases.slice(1)) {
      first.push(await tilesPerSecond(base));
      theirs.push(await tilesPerSecond(theirBase));
      again.push(await tilesPerSecond(base));
    }
    await server.stop();
    const warm = [first, again, theirs, ratios(first, theirs)].map((rates) => withSpread(rates));
    rows.push([name, ...warm, figure(justStarted / theirsAtStart)]);
  }
  peer.stop();
  const heads = ["Stored as", "First visit", "Again", "IIPImage", "First visit / IIPImage", "The same, just started"];
  printTable("512-pixel JPEG tiles a second, of 100 MP", heads, rows);
}
