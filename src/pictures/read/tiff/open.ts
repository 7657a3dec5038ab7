import { truncated } from "../../../core/errors.js";
import { at } from "../../../core/lists.js";
import { loss, type Note } from "../../../core/notes.js";
import { TiffReader } from "../../tiff/directory.js";
import { checkPage, type PictureFile } from "../picture-file.js";
import { openPieces } from "../pieces/read.js";
import { layoutOf } from "./layout.js";
import { tiffMetadata } from "./metadata.js";
import { findPages } from "./pages.js";
import { sliceOf } from "./stacks.js";

const LONGEST_HEADER = 16;

export function openTiff(file: Uint8Array, page: number, maxPixels: number): PictureFile {
  if (file.length < LONGEST_HEADER) throw truncated("inside its TIFF header");
  const notes: Note[] = [];
  const pages = findPages(new TiffReader(file), notes);
  const mayBeStack = pages.length === 1;
  if (!mayBeStack) checkPage(page, pages.length);
  const chosen = at(pages, mayBeStack ? 0 : page);
  const stated = layoutOf(chosen.fields, maxPixels);
  const { slices, layout } = mayBeStack
    ? sliceOf(chosen.fields, stated, page, notes)
    : { slices: pages.length, layout: stated };
  const { compression } = layout.coding;
  // For JPEG, the conversion is part of decoding.
  if (layout.meaning.model === "ycbcr" && !(compression.method === "libtiff" && compression.isJpeg))
    notes.push(loss("colours", "The TIFF's YCbCr samples were converted to RGB."));
  const metadata = tiffMetadata(chosen, notes);
  return openPieces(file, layout, { pages: slices, notes }, metadata);
}
