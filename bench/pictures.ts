import { readdir } from "node:fs/promises";
import { extname, join } from "node:path";
import sharp, { type Sharp } from "sharp";
import { buildSample } from "../src/build/sample.js";
import { copyRows } from "../src/core/image/raster.js";
import { at, range } from "../src/core/lists.js";
import type { Image } from "../src/index.js";
import { INPUT_EXTENSIONS } from "../src/pictures/formats.js";

export function toSharp({ width, height, data }: Image): Sharp {
  return sharp(data, { raw: { width, height, channels: (data.length / width / height) as 3 | 4 } });
}

async function fromSharp(pipeline: Sharp): Promise<Image> {
  const { data, info } = await pipeline.raw().toBuffer({ resolveWithObject: true });
  return { width: info.width, height: info.height, mode: info.channels === 4 ? "rgba" : "rgb", data };
}

function noise(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

/** The sample at 3 MP with three strengths of grain, which brings it near the bit rate of photos. */
async function builtInPhotos(): Promise<Image[]> {
  const clean = await fromSharp(sharp(await buildSample()).resize(2120, 1413));
  return [3, 6, 14].map((strength) => {
    const next = noise(strength);
    const data = new Uint8ClampedArray(clean.data);
    for (let pixel = 0; pixel < data.length; pixel += 3) {
      const grain = strength * (next() - next());
      for (let sample = pixel; sample < pixel + 3; sample++)
        data[sample] = at(data, sample) + grain + 1.2 * (next() - 0.5);
    }
    return { ...clean, data: new Uint8Array(data.buffer) };
  });
}

/** As 8-bit RGB. */
export async function loadPhotos(folder: string | undefined): Promise<Image[]> {
  if (folder === undefined) return builtInPhotos();
  const names = (await readdir(folder))
    .filter((name) => INPUT_EXTENSIONS.includes(extname(name).slice(1).toLowerCase()))
    .sort();
  if (names.length === 0) throw new Error(`${folder} has no pictures.`);
  return Promise.all(names.map((name) => fromSharp(sharp(join(folder, name), { ignoreIcc: true }).removeAlpha())));
}

export function thumbnailOf(photo: Image): Promise<Image> {
  return fromSharp(toSharp(photo).resize(256, 256, { fit: "inside" }).ensureAlpha());
}

export function reducedOf(photo: Image): Promise<Image> {
  return fromSharp(toSharp(photo).resize(768, 512));
}

/** The low byte is noise, as a sensor's mostly is. */
export function widenedOf(photo: Image): Image {
  const next = noise(1);
  const samples = new Uint16Array(photo.data.length);
  for (let index = 0; index < samples.length; index++) samples[index] = 256 * (at(photo.data, index) + next());
  return { ...photo, mode: "rgb48", data: new Uint8Array(samples.buffer) };
}

/** The photos side by side at their own resolution, repeated as often as it takes. */
export function mosaicOf(photos: readonly Image[], width: number, height: number): Image {
  const data = new Uint8Array(3 * width * height);
  const cellWidth = Math.min(...photos.map((photo) => photo.width));
  const cellHeight = Math.min(...photos.map((photo) => photo.height));
  const columns = Math.ceil(width / cellWidth);
  for (const cell of range(0, columns * Math.ceil(height / cellHeight))) {
    const photo = at(photos, cell % photos.length);
    const [x, y] = [(cell % columns) * cellWidth, Math.floor(cell / columns) * cellHeight];
    const target = { data, offset: 3 * (y * width + x), pitch: 3 * width };
    copyRows(
      { data: photo.data, offset: 0, pitch: 3 * photo.width },
      target,
      3 * Math.min(cellWidth, width - x),
      Math.min(cellHeight, height - y),
    );
  }
  return { width, height, mode: "rgb", data };
}

export const SIZE_24_MP = [6000, 4000] as const;
export const SIZE_240_MP = [18974, 12649] as const;

export function psnr(original: Uint8Array, decoded: Uint8Array): number {
  let squares = 0;
  for (let index = 0; index < original.length; index++)
    squares += ((original[index] ?? 0) - (decoded[index] ?? 0)) ** 2;
  return 10 * Math.log10((255 ** 2 * original.length) / squares);
}

export async function grayOf(photo: Image): Promise<Image> {
  return { ...photo, mode: "gray8", data: await toSharp(photo).toColourspace("b-w").raw().toBuffer() };
}

/** By its place in its folder. WVP's tables were fitted to the others. */
export function isHeldOut(index: number): boolean {
  return index % 2 === 1;
}
