// A TIFF of any number of pages and any size. The directories come first, and then all pixels in a row, as ImageJ expects of a stack.

import { totalLength } from "../../core/bytes/bytes.js";
import { type Content, joinContents } from "../../core/bytes/content.js";
import { at } from "../../core/lists.js";
import type { Note } from "../../core/notes.js";
import type { Field } from "../tiff/directory.js";
import { makerNoteLosses, pinnedNoteIn } from "../tiff/maker-note.js";
import { TAG } from "../tiff/tags.js";
import { offsetField, writeDirectory, writeHeader, writePinnedNote } from "../tiff/write-directory.js";
import { withTrueStacks } from "./stack-descriptions.js";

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

function directoriesOf(
  pages: readonly WrittenPage[],
  start: number,
  pixelsStart: number,
  isBig: boolean,
): Uint8Array[] {
  let [nextPiece, nextDirectory] = [pixelsStart, start];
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
    const placing = { isBig, hasNext: page + 1 < pages.length, pinned: page === 0 ? pinnedNoteIn(fields) : undefined };
    const directory = writeDirectory([...fields, ...places], nextDirectory, placing);
    nextDirectory += directory.length;
    return directory;
  });
}

function layOut(pages: readonly WrittenPage[], isBig: boolean): Content {
  const pixels = joinContents(pages.flatMap(({ runs }) => runs.map(({ content }) => content)));
  const note = writePinnedNote(at(pages, 0).fields, isBig);
  const start = writeHeader(0, isBig).length + note.length;
  const directoriesEnd = start + totalLength(directoriesOf(pages, start, 0, isBig));
  const directories = directoriesOf(pages, start, directoriesEnd, isBig);
  const file = joinContents([writeHeader(start, isBig), note, ...directories, pixels]);
  return isBig || file.length < 2 ** 32 ? file : layOut(pages, true);
}

/** It is a BigTIFF if that is asked for, or needed. */
export function joinTiff(pages: readonly WrittenPage[], isBig: boolean, notes: Note[]): Content {
  const fields = withTrueStacks(
    pages.map((page) => page.fields),
    notes,
  );
  notes.push(...fields.flatMap((ofPage, number) => makerNoteLosses(ofPage, number === 0)).slice(0, 1));
  return layOut(
    pages.map((page, number) => ({ ...page, fields: at(fields, number) })),
    isBig,
  );
}
