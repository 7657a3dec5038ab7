// Lossless sizes, also on only those photos that WVP's tables were not fitted to.

import { at, sum } from "../src/core/lists.js";
import type { Image } from "../src/index.js";
import type { Contestant } from "./contestants.js";
import { isHeldOut } from "./pictures.js";
import { printTable, verifySame } from "./statistics.js";

export async function reportSizes(photos: readonly Image[], contestants: readonly Contestant[]): Promise<void> {
  const rows: string[][] = [];
  for (const { name, enter } of contestants) {
    const sizes: number[] = [];
    for (const photo of photos) {
      const { bytes, decoded } = await enter(photo);
      verifySame(decoded, photo.data, `${name} is not lossless`);
      sizes.push(bytes);
    }
    const bitsOf = (chosen: number[]): string =>
      (
        (8 * sum(chosen.map((index) => at(sizes, index)))) /
        sum(chosen.map((index) => at(photos, index).width * at(photos, index).height))
      ).toFixed(3);
    rows.push([name, bitsOf([...photos.keys()]), bitsOf([...photos.keys()].filter(isHeldOut))]);
  }
  printTable("Lossless bits a pixel", ["Codec", "All pictures", "The held-out half"], rows);
}
