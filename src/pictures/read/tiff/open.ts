import type { LocalContent } from "../../../core/bytes/content.js";
import { truncated } from "../../../core/errors.js";
import { checkPage, type StreamLimits } from "../../../core/limits.js";
import { at } from "../../../core/lists.js";
import { loss, type Note, remark } from "../../../core/notes.js";
import { TiffReader } from "../../tiff/directory.js";
import type { PictureFile } from "../picture-file.js";
import { isSparse } from "../pieces/layout.js";
import { openPieces } from "../pieces/read.js";
import { tiffHints } from "./hints.js";
import { layoutOf } from "./layout.js";
import { hidesMeasurements } from "./meaning.js";
import { tiffMetadata } from "./metadata.js";
import { findPages } from "./pages.js";
import { sliceOf, stackLosses } from "./stacks.js";

const LONGEST_HEADER = 16;

export function openTiff(file: LocalContent, page: number, limits: StreamLimits): PictureFile {
  if (file.length < LONGEST_HEADER) throw truncated("inside its TIFF header");
  const ofFile: Note[] = [];
  const pages = findPages(new TiffReader(file), ofFile);
  const mayBeStack = pages.length === 1;
  const openPage = (number: number): PictureFile => {
    const notes = [...ofFile];
    const chosen = at(pages, mayBeStack ? 0 : checkPage(number, pages.length));
    // Each page has the limit on metadata to itself.
    chosen.fields.reader.bytesCopied = 0;
    const stated = layoutOf(chosen.fields, limits);
    const { slices, layout } = mayBeStack
      ? sliceOf(chosen.fields, stated, number, notes)
      : { slices: pages.length, layout: stated };
    if (number === 0 && slices === pages.length && !notes.some(({ code }) => code === "pages"))
      notes.push(...stackLosses(pages.map(({ fields }) => fields)));
    if (layout.pieces.some(isSparse))
      notes.push(remark("The TIFF's empty tiles or strips were filled with its nodata value, or else with 0."));
    const { compression } = layout.coding;
    // For JPEG, the conversion is part of decoding.
    if (layout.meaning.model === "ycbcr" && !(compression.method === "libtiff" && compression.isJpeg))
      notes.push(loss("colours", "The TIFF's YCbCr samples were converted to RGB."));
    if (hidesMeasurements(layout.meaning, at(pages, 0).fields))
      notes.push(
        loss(
          "colours",
          "The TIFF's samples are measured values or classes, and were replaced by the colours of its palette. To keep the values, save it without that palette.",
        ),
      );
    const metadata = tiffMetadata(chosen, at(pages, 0).fields, layout, notes);
    return {
      ...openPieces(file, layout, { pages: slices, notes }, metadata),
      hintsFor: (format) => tiffHints(chosen.fields, layout, metadata.orientation, format),
      openPage: async (other) => openPage(other),
    };
  };
  return openPage(page);
}
