// Stacks that have one directory, with all their slices in a row behind the first.

import { at } from "../../../core/lists.js";
import { loss, type Note } from "../../../core/notes.js";
import { describesPages, imageJSlices, isStackDescription, ONE_DIRECTORY, statedShape } from "../../tiff/stack-text.js";
import { TAG } from "../../tiff/tags.js";
import type { PieceLayout } from "../pieces/layout.js";
import type { TiffFields } from "./fields.js";
import { SEPARATE_PLANES } from "./layout.js";

const METAMORPH_BYTES_PER_PLANE = 8;

/** As ImageJ, MetaMorph and tifffile state it. */
function statedSlices(fields: TiffFields, { width, height, channels }: PieceLayout): number {
  const description = fields.text(TAG.description);
  const ofImageJ = imageJSlices(description);
  if (ofImageJ !== undefined) return ofImageJ;
  const shape = ONE_DIRECTORY.test(description) && statedShape(description);
  if (shape) return shape.reduce((count, side) => count * side, 1) / (width * height * channels);
  return (fields.find(TAG.metaMorphPlanes)?.length ?? 0) / METAMORPH_BYTES_PER_PLANE;
}

/** How many slices there are, and the layout of one. Other programs copy a stack's description onto single pictures. */
export function sliceOf(
  fields: TiffFields,
  layout: PieceLayout,
  slice: number,
  notes: Note[],
): { slices: number; layout: PieceLayout } {
  const stated = Math.floor(statedSlices(fields, layout));
  if (!(stated > 1)) return { slices: 1, layout };
  const { pieces, coding } = layout;
  const start = at(pieces, 0).offset;
  let sliceBytes = 0;
  const isInARow = pieces.every(({ offset, length }) => {
    sliceBytes += length;
    return offset + length === start + sliceBytes;
  });
  const end = start + stated * sliceBytes;
  const isOverlaid = [fields, ...fields.entries].some(({ offset }) => offset >= start && offset < end);
  if (coding.compression.method !== "none" || !isInARow || end > fields.reader.file.length || isOverlaid) {
    notes.push(loss("pages", `The TIFF describes a stack of ${stated} slices, but only its first can be found.`));
    return { slices: 1, layout };
  }
  const moved = pieces.map((piece) => ({ ...piece, offset: piece.offset + slice * sliceBytes }));
  return { slices: stated, layout: { ...layout, pieces: moved } };
}

/** An export leaves out a description that does not fit its pages. That is said now, while the original still exists. */
export function stackLosses(pages: readonly TiffFields[]): Note[] {
  const first = at(pages, 0);
  const description = first.reader.textOf(first.find(TAG.description));
  const hasPlanes =
    first.number(TAG.planarConfiguration) === SEPARATE_PLANES && (first.number(TAG.samplesPerPixel) ?? 1) > 1;
  if (hasPlanes && description.startsWith("{") && statedShape(description))
    return [
      loss(
        "metadata",
        "tifffile's description has the channels as planes. An export interleaves them, and so will not have it.",
      ),
    ];
  if (!isStackDescription(description)) return [];
  const shapeOf = (page: TiffFields): number[] =>
    [TAG.height, TAG.width, TAG.samplesPerPixel].map((tag) => page.reader.numberOf(page.find(tag)) ?? 1);
  return describesPages(description, pages.map(shapeOf))
    ? []
    : [
        loss(
          "metadata",
          "The stack's description does not fit the pages of this file, so no export will have it. It may describe a set of files.",
        ),
      ];
}
