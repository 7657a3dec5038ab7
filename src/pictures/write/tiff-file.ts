// A TIFF of any number of pages and any size. All pixels come first and in a row, as ImageJ expects of a stack.

import type { Content } from "../../core/bytes/content.js";
import { joinContents } from "../../core/bytes/content.js";
import { at } from "../../core/lists.js";
import type { Field } from "../tiff/directory.js";
import { TAG } from "../tiff/tags.js";
import { offsetField, writeDirectory, writeHeader } from "../tiff/write-directory.js";

/** Pieces that follow each other in `content`, and their numbers in their page. */
export interface PieceRun {
  content: Content;
  lengths: readonly number[];
  numbers: readonly number[];
}

export interface WrittenPage {
  fields: Field[];
  runs: PieceRun[];
}

function directoriesOf(pages: readonly WrittenPage[], pixelsEnd: number, isBig: boolean): Uint8Array[] {
  let [nextPiece, nextDirectory] = [writeHeader(0, isBig).length, pixelsEnd];
  return pages.map(({ fields, runs }, page) => {
    const [offsets, counts]: [number[], number[]] = [[], []];
    for (const { lengths, numbers } of runs) {
      for (const [index, number] of numbers.entries()) {
        [offsets[number], counts[number]] = [nextPiece, at(lengths, index)];
        nextPiece += at(lengths, index);
      }
    }
    const isTiled = fields.some(({ tag }) => tag === TAG.tileWidth);
    const places = [
      offsetField(isTiled ? TAG.tileOffsets : TAG.stripOffsets, offsets, isBig),
      offsetField(isTiled ? TAG.tileByteCounts : TAG.stripByteCounts, counts, isBig),
    ];
    const directory = writeDirectory([...fields, ...places], nextDirectory, isBig, page + 1 < pages.length);
    nextDirectory += directory.length;
    return directory;
  });
}

/** It is a BigTIFF if that is asked for, or needed. */
export function joinTiff(pages: readonly WrittenPage[], isBig: boolean): Content {
  const pixels = joinContents(pages.flatMap(({ runs }) => runs.map(({ content }) => content)));
  const padding = new Uint8Array(pixels.length % 2);
  const pixelsEnd = writeHeader(0, isBig).length + pixels.length + padding.length;
  const file = joinContents([
    writeHeader(pixelsEnd, isBig),
    pixels,
    padding,
    ...directoriesOf(pages, pixelsEnd, isBig),
  ]);
  return isBig || file.length < 2 ** 32 ? file : joinTiff(pages, true);
}
