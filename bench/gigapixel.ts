// Pictures of 24 to 2400 MP, from a tiled TIFF on the disk to a file, and then as a viewer meets them.

import { open, rm, stat } from "node:fs/promises";
import type { Content } from "../src/core/bytes/content.js";
import type { Box, Size } from "../src/core/image/geometry.js";
import { boxOf, cutIntoBoxes, intersectionOf, sizeOf, wholeBox } from "../src/core/image/geometry.js";
import { rowsOfPart } from "../src/core/image/large-picture.js";
import { copyRows } from "../src/core/image/raster.js";
import { at, range } from "../src/core/lists.js";
import type { Image } from "../src/index.js";
import { TAG, UNCOMPRESSED } from "../src/pictures/tiff/tags.js";
import { longField, shortField } from "../src/pictures/tiff/write-directory.js";
import { sampleFieldsOf, sizeFieldsOf } from "../src/pictures/write/tiff.js";
import { joinTiff } from "../src/pictures/write/tiff-file.js";
import { Archive } from "../src/service/archive/archive.js";
import { described } from "../src/service/encode/encode-upload.js";
import { Engine } from "../src/service/runtime/engine.js";
import { Scope } from "../src/service/runtime/scope.js";
import { readSettings } from "../src/service/runtime/settings.js";
import { fileContent, writeSynced } from "../src/store/files.js";
import { FolderStore } from "../src/store/folder-store.js";
import type { Usage } from "./commands.js";
import { measure, WAVEPOOL } from "./commands.js";
import { mosaicOf, SIZE_24_MP, SIZE_240_MP } from "./pictures.js";
import { scratchPath } from "./scratch.js";
import { figure, median, milliseconds, printTable, verifySame } from "./statistics.js";

const SIZES = [SIZE_24_MP, SIZE_240_MP, [60_000, 40_000]] as const;
const TILE = { width: 256, height: 256 };
const VIEWER_SIDE = 512;
const COLD_TILES = 21;

/** The pixels of an endless repetition of `pattern`, so that every size has the same content. */
function pixelsOf(pattern: Image, box: Box): Uint8Array {
  const { width, height } = sizeOf(box);
  const target = { data: new Uint8Array(3 * width * height), offset: 0, pitch: 3 * width };
  const corner = { left: box.left - (box.left % pattern.width), top: box.top - (box.top % pattern.height) };
  for (const copy of cutIntoBoxes({ ...box, ...corner }, pattern)) {
    const part = intersectionOf(copy, box);
    const from = rowsOfPart({ data: pattern.data, offset: 0, pitch: 3 * pattern.width }, copy, part, pattern);
    copyRows(from, rowsOfPart(target, box, part, pattern), 3 * sizeOf(part).width, sizeOf(part).height);
  }
  return target.data;
}

function tiffOf(pattern: Image, size: Size): Content {
  const length = 3 * TILE.width * TILE.height;
  const runs = cutIntoBoxes(wholeBox(size), TILE).map(({ left: x, top: y }, number) => ({
    content: { length, read: async (offset: number) => pixelsOf(pattern, boxOf({ x, y, ...TILE })).subarray(offset) },
    lengths: [length],
    numbers: [number],
  }));
  const shape = [longField(TAG.tileWidth, [TILE.width]), longField(TAG.tileHeight, [TILE.height])];
  const fields = [
    ...sizeFieldsOf(size),
    ...sampleFieldsOf(pattern),
    shortField(TAG.compression, UNCOMPRESSED),
    ...shape,
  ];
  return joinTiff([{ fields, runs }], true, []);
}

/** A store that counts what is read of it. */
class CountingStore extends FolderStore {
  reads = 0;
  bytes = 0;

  override async read(...what: Parameters<FolderStore["read"]>): Promise<Uint8Array | undefined> {
    const bytes = await super.read(...what);
    this.reads++;
    this.bytes += bytes?.length ?? 0;
    return bytes;
  }
}

/** Each tile is asked of an archive that has never seen the picture, and is compared with the source. */
async function coldTiles(path: string, pattern: Image, size: Size, engine: Engine): Promise<string[]> {
  const [folder, handle] = [scratchPath("gigapixel-store"), await open(path)];
  const content = fileContent(handle, (await handle.stat()).size);
  const encoded = await Scope.run(engine, {}, (scope) =>
    described(content, { pages: 1, page: 0, notes: [], losses: [] }, scope),
  );
  const { id } = await new Archive(new FolderStore(folder), engine.settings).add(encoded, {});
  await handle.close();
  const runs: number[][] = [];
  for (const turn of range(0, COLD_TILES)) {
    const placeIn = (side: number, step: number): number =>
      VIEWER_SIDE * ((turn * step) % Math.floor(side / VIEWER_SIDE));
    const box = boxOf({
      x: placeIn(size.width, 37),
      y: placeIn(size.height, 23),
      width: VIEWER_SIDE,
      height: VIEWER_SIDE,
    });
    const store = new CountingStore(folder);
    const archive = new Archive(store, engine.settings);
    let [openingBytes, pixels]: [number, Uint8Array] = [0, new Uint8Array(0)];
    const time = await milliseconds(async () => {
      const file = await archive.open(await archive.get(id));
      openingBytes = store.bytes;
      pixels = (await Scope.run(engine, {}, (scope) => scope.work(0, (call) => file.decode(0, box, call), true))).data;
    });
    verifySame(pixels, pixelsOf(pattern, box), "a tile of the large picture");
    runs.push([openingBytes / 1000, time, store.reads, store.bytes / 1000]);
  }
  await rm(folder, { recursive: true });
  return range(0, 4).map((column) => figure(median(runs.map((run) => at(run, column)))));
}

export async function reportGigapixel(photos: readonly Image[], maxMegapixels: number): Promise<void> {
  const pattern = mosaicOf(photos, ...SIZE_24_MP);
  const engine = await Engine.start(readSettings({}, { workers: 2 }));
  const [tiff, wvp, other] = ["giga.tif", "giga.wvp", "other.tif"].map(scratchPath) as [string, string, string];
  const [rows, tileRows]: [string[][], string[][]] = [[], []];
  for (const [width, height] of SIZES.filter(([across, down]) => Math.round((across * down) / 1e6) <= maxMegapixels)) {
    const megapixels = (width * height) / 1e6;
    const label = `${Math.round(megapixels)} MP`;
    const add = async (name: string, output: string, { seconds, peakMebibytes }: Usage): Promise<void> => {
      const bits = (8 * (await stat(output)).size) / (width * height);
      rows.push([label, name, ...[seconds, (1000 * seconds) / megapixels, peakMebibytes, bits].map(figure)]);
    };
    await writeSynced(tiff, tiffOf(pattern, { width, height }));
    await add(
      "wavepool encode",
      wvp,
      await measure(...WAVEPOOL, "encode", tiff, "-o", wvp, "--workers", "2", "--quiet"),
    );
    const vips = await measure(
      "vips",
      "tiffsave",
      tiff,
      other,
      "--tile",
      "--pyramid",
      "--compression",
      "deflate",
      "--bigtiff",
    ).catch(() => undefined);
    if (vips) await add("vips tiffsave", other, vips);
    else console.log("vips is left out: it needs Debian's libvips-tools.");
    await Promise.all([tiff, other].map((path) => rm(path, { force: true })));
    await add(
      "wavepool decode",
      other,
      await measure(...WAVEPOOL, "decode", wvp, "-o", other, "--workers", "2", "--quiet"),
    );
    await rm(other);
    tileRows.push([label, ...(await coldTiles(wvp, pattern, { width, height }, engine))]);
    await rm(wvp);
  }
  await engine.close();
  printTable(
    "From a tiled TIFF to WVP and back, as whole processes, one run each",
    ["Picture", "Command", "Seconds", "ms a MP", "Peak, MiB", "Bits a pixel"],
    rows,
  );
  printTable(
    "A cold 512-pixel tile from a folder store",
    ["Picture", "Opening, kB", "Opening and tile, ms", "Reads", "kB in all"],
    tileRows,
  );
}
