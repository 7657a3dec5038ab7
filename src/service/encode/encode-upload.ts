// From an upload of any kind to a compressed file.

import { BookBudget } from "../../coding/book-budget.js";
import { bundleSources } from "../../coding/bundle.js";
import { BOOK_CODEC, muxerOf } from "../../coding/codec-choice.js";
import { resolveOptions } from "../../coding/encode.js";
import { codecOptionsIn } from "../../coding/fields.js";
import { OpenFile } from "../../coding/open-file.js";
import type { EncodeOptions } from "../../coding/options.js";
import { asContent, type Content } from "../../core/bytes/content.js";
import type { CodecDefinition } from "../../core/codec/definition.js";
import type { Description } from "../../core/codec/description.js";
import { hasCode, WavepoolError } from "../../core/errors.js";
import { areaOf, wholeBox } from "../../core/image/geometry.js";
import { checkDataLength } from "../../core/image/pixel-source.js";
import { checkPageCount, checkStreamedPixels, countPixels } from "../../core/limits.js";
import { range } from "../../core/lists.js";
import { distinctNotes, loss, type Note, type NoteReport, refuseLosses, remark, reportOf } from "../../core/notes.js";
import { mapLimited } from "../../core/work/concurrency.js";
import { StepProgress } from "../../core/work/step-progress.js";
import { type EncodeParameters, parsePage } from "../parameters.js";
import type { Scope } from "../runtime/scope.js";
import type { Settings } from "../runtime/settings.js";
import { encodePage, type PageSettings } from "./encode-page.js";
import { checkExact, codecNameOf, keepOriginal, notesOfExactFile } from "./exact.js";
import { codecOfUpload, type Input, openInput, rawShape, type Upload } from "./input.js";
import { verifyFile } from "./verifying.js";

/** What became of an upload beyond its pixels. */
export interface UploadReport extends NoteReport {
  pages: number;
  page: number;
}

export interface Encoded extends UploadReport {
  /** It may lie in the scope's memory or in its temporary files. */
  content: Content;
  file: OpenFile;
  description: Description;
}

const TILED_ABOVE_PIXELS = 4_000_000;
/** A larger page fills the pool by itself. */
const SMALL_PAGE_PIXELS = 2 ** 24;

/** Refuses what can be refused before the upload has arrived. */
export function checkEncodeParameters(
  parameters: EncodeParameters,
  { maxPixels, defaultCodec }: Pick<Settings, "maxPixels" | "defaultCodec">,
  uploadBytes?: number,
): void {
  const shape = rawShape(parameters, maxPixels);
  const [codec, options] = resolveOptions(
    codecOptionsIn({ ...parameters, codec: codecNameOf(parameters, defaultCodec) }),
    shape,
  );
  checkExact(parameters, codec, codec.allowsLoss?.(options) ?? false);
  if (parsePage(parameters.page) === "all") muxerOf(codec);
  if (shape && uploadBytes) checkDataLength(shape, uploadBytes);
}

/** Metadata that the caller has asked to leave out is no loss. */
function notesOn(notes: readonly Note[], { metadata = "keep" }: EncodeParameters): Note[] {
  return notes.map((note) => (note.code === "metadata" && metadata !== "keep" ? remark(note.detail) : note));
}

function pagesLoss({ pages, readablePages = pages }: Input, page: number, codec: CodecDefinition): Note {
  const book = BOOK_CODEC.name;
  const advice =
    readablePages < pages
      ? "The others cannot be read from this format."
      : `Choose another with page, or keep all as ${book.toUpperCase()} with ${codec.muxer ? "page=all" : `codec=${book}`}.`;
  return loss("pages", `Took page ${page} of ${pages} pages, counted from 0. ${advice}`);
}

export async function described(content: Content, report: UploadReport, scope: Scope): Promise<Encoded> {
  const file = await OpenFile.open(content, Number.POSITIVE_INFINITY, {}, scope.host);
  return { content, file, description: await file.describe(content.length), ...report };
}

/** Codes the pages as they are read, and keeps only their coded bytes. */
async function encodeBook(first: Input, how: PageSettings, scope: Scope): Promise<Content> {
  const { settings, executor } = scope.engine;
  checkPageCount(first.pages);
  const progress = new StepProgress(first.pages, scope.options.onProgress);
  const pages: { source: Content }[] = [];
  let pixels = 0;
  const { maxBytes } = how.options;
  const areas =
    maxBytes === undefined
      ? []
      : await mapLimited(range(0, first.pages), 1, (page) =>
          scope.step(new StepProgress(1, undefined), async () => areaOf(wholeBox(await first.openPage(page)))),
        );
  const budget = maxBytes === undefined ? undefined : new BookBudget(maxBytes, areas);
  const atOnce = budget || first.width * first.height > SMALL_PAGE_PIXELS ? 1 : executor.concurrency + 1;
  await mapLimited(range(0, first.pages), atOnce, (page) =>
    scope
      .step(progress, async (own) => {
        const input = await first.openPage(page);
        pixels += countPixels(input);
        checkStreamedPixels(pixels, settings, how.uploadBytes);
        const encodeWith = (options: EncodeOptions): Promise<Content> => encodePage(input, { ...how, options }, own);
        const content = await (budget
          ? budget.spend((bytes) => encodeWith({ ...how.options, maxBytes: bytes }))
          : encodePage(input, how, own));
        pages[page] = { source: await scope.keepContent(content) };
      })
      .catch((error: unknown) => {
        if (!hasCode(error, "damaged", "truncated", "unsupported", "too_large")) throw error;
        throw new WavepoolError(error.code, `Page ${page}: ${error.message}`, { cause: error });
      }),
  );
  return bundleSources(pages, scope.host);
}

/** With `isForStore`, large pictures are tiled unless the parameters say otherwise. */
export async function encodeUpload(
  given: Upload,
  parameters: EncodeParameters,
  scope: Scope,
  isForStore: boolean = false,
): Promise<Encoded> {
  const { settings } = scope.engine;
  const upload = asContent(given);
  checkEncodeParameters(parameters, settings, upload.length);
  const asked = codecOptionsIn({ ...parameters, codec: codecNameOf(parameters, settings.defaultCodec) });
  const [codec] = resolveOptions(asked);
  const chosen = parsePage(parameters.page) ?? (codec.muxer ? "all" : 0);
  const page = chosen === "all" ? 0 : chosen;
  const input = await openInput(upload, page, parameters, scope);
  const isBook = chosen === "all" && input.pages > 1 && input.pages === (input.readablePages ?? input.pages);
  const isLarge = input.width * input.height > TILED_ABOVE_PIXELS;
  let notes: Note[] = [];
  const how: PageSettings = {
    codec,
    options: "tiled" in codec.options ? { tiled: isForStore && isLarge, ...asked } : asked,
    metadata: parameters.metadata ?? "keep",
    verify: parameters.verify ?? false,
    exact: parameters.exact,
    uploadBytes: codecOfUpload(upload) ? undefined : upload.length,
    note(found): void {
      notes = distinctNotes([...notes, ...notesOn(found, parameters)]);
      if (parameters.strict && !isExact()) refuseLosses(notes);
    },
  };
  const isExact = (): boolean => parameters.exact ?? (how.findings !== undefined && how.metadata === "keep");
  if (input.pages > 1 && !isBook) how.note([pagesLoss(input, page, codec)]);
  let content = isBook ? await encodeBook(input, how, scope) : await encodePage(input, how, scope);
  if (isExact()) {
    content = await keepOriginal(content, upload, input, how, notes, scope);
    notes = notesOfExactFile(notes, content.length, upload.length);
  }
  return described(content, { pages: input.pages, page, ...reportOf(notes) }, scope);
}

/** A compressed upload without options is stored as it is. */
export function isKeptAsItIs(upload: Upload, parameters: EncodeParameters): boolean {
  const hasOptions = Object.values({
    ...parameters,
    strict: undefined,
    verify: undefined,
  }).some((value) => value !== undefined);
  return !hasOptions && codecOfUpload(asContent(upload)) !== undefined;
}

export async function prepareForStore(upload: Upload, parameters: EncodeParameters, scope: Scope): Promise<Encoded> {
  if (!isKeptAsItIs(upload, parameters)) return encodeUpload(upload, parameters, scope, true);
  const content = asContent(upload);
  const { pageCount, userData } = await verifyFile(content, scope);
  return described(content, { pages: pageCount, page: 0, ...reportOf(userData.warnings.map(remark)) }, scope);
}
