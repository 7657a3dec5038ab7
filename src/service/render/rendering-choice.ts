// From the options of a request to what is to be rendered.

import type { OpenFile } from "../../coding/open-file.js";
import type { OpenOptions } from "../../core/codec/reader.js";
import { invalidOption } from "../../core/errors.js";
import { fieldLosses } from "../../core/image/page-fields.js";
import { loss, type Note } from "../../core/notes.js";
import { LOSSY_FORMATS, type OutputFormat, outputFormatNamed } from "../../pictures/formats.js";
import { defaultFormatFor } from "../../pictures/ordinary.js";
import { lossesBeyondPages } from "../originals.js";
import { type DecodeParameters, parseDisplay, parsePage, parseRegion } from "../parameters.js";
import type { Rendering } from "./rendering.js";
import { fitInto } from "./sizing.js";

/** The page to open the file at. */
export function firstPageOf({ page }: { page?: string | number }): number {
  const chosen = parsePage(page) ?? 0;
  return chosen === "all" ? 0 : chosen;
}

/** With `partial`, a request that names no page starts from the first one that can be opened. */
export function openOptionsOf({ page, partial }: Pick<DecodeParameters, "page" | "partial">): OpenOptions {
  return { page: firstPageOf({ page }), partial, skipsLostPages: partial && (parsePage(page) ?? "all") === "all" };
}

function checkFormatOptions(
  format: OutputFormat,
  { q, compression, region }: DecodeParameters,
  isBook: boolean,
  isAltered: boolean,
): void {
  if (q !== undefined && !LOSSY_FORMATS.includes(format))
    throw invalidOption(`q is the quality of ${LOSSY_FORMATS.join(", ")}; format ${format} has none.`);
  if (compression !== undefined && format !== "tiff")
    throw invalidOption(`compression is an option of format tiff, and this is ${format}.`);
  if (isAltered && isBook)
    throw invalidOption(
      "width, height, window and channels are for one page. Choose it with page, or shrink all with level.",
    );
  if (isAltered && (compression ?? "none") !== "none")
    throw invalidOption(
      "compression cannot go with width, height, window or channels. Use level or region, or format png.",
    );
  if (isBook && (format !== "tiff" || region !== undefined))
    throw invalidOption("All pages can only be written as format tiff, and without a region. Choose one with page.");
}

function pagesLoss({ page, pageCount }: OpenFile): Note {
  return loss(
    "pages",
    `Took page ${page} of ${pageCount} pages, counted from 0. Choose another with page, or take all with page=all as format tiff.`,
  );
}

function partOfPicture(file: OpenFile, parameters: DecodeParameters): Pick<Rendering, "level" | "box" | "view"> {
  const { level, width, height, fit } = parameters;
  const region = parseRegion(parameters.region);
  if (width === undefined && height === undefined && fit === undefined)
    return { level: level ?? 0, box: file.boxOf(level ?? 0, region) };
  if (level !== undefined) throw invalidOption("width and height choose the level by themselves. Leave level out.");
  if (width === undefined && height === undefined) throw invalidOption("fit needs width and height.");
  return fitInto(file, file.boxOf(0, region), parameters);
}

/** A preview carries no metadata beyond its profile unless that is asked for. */
export function renderingOf(file: OpenFile, parameters: DecodeParameters, isPreview: boolean): Rendering {
  const { q, strict, partial, compression } = parameters;
  const [part, display, asked] = [
    partOfPicture(file, parameters),
    parseDisplay(parameters),
    parsePage(parameters.page),
  ];
  const isAltered = part.view !== undefined || display.window !== undefined || display.channels !== undefined;
  const isFullSize = part.level === 0 && parameters.region === undefined && !isAltered;
  const isKept = parameters.metadata === "keep";
  const isWhole = isFullSize && (!isPreview || isKept);
  const mayBeBook = file.pageCount > 1 && (asked === "all" || (asked === undefined && isFullSize));
  const usualFormat = isAltered ? "png" : defaultFormatFor(file.header, !isWhole && !isKept);
  const needsTiff =
    compression !== undefined ||
    asked === "all" ||
    (mayBeBook && isWhole) ||
    (!isPreview && !isAltered && file.needsWindows(part.box));
  const format = outputFormatNamed(parameters.format) ?? (needsTiff ? "tiff" : usualFormat);
  const isBook = mayBeBook && (asked === "all" || format === "tiff");
  checkFormatOptions(format, parameters, isBook, isAltered);
  const metadata = parameters.metadata ?? (isWhole ? "keep" : "icc");
  return {
    ...part,
    ...display,
    format,
    q,
    strict,
    partial,
    metadata,
    carriesMetadata: isKept,
    page: isBook ? "all" : file.page,
    compression,
    notes: [
      // A preview of a book is expected to show its first page, and to lack a page's fields.
      ...(file.pageCount > 1 &&
      asked === undefined &&
      !isBook &&
      (isFullSize || !isPreview || (partial && file.page > 0))
        ? [pagesLoss(file)]
        : []),
      ...(isFullSize && !isPreview
        ? lossesBeyondPages(file.header.original).filter(({ code }) => code !== "metadata" || metadata === "keep")
        : []),
      ...(isFullSize && !isBook && metadata === "keep" ? fieldLosses(file.listFields(partial)) : []),
    ],
  };
}
