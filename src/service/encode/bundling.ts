// A new stored book from the pages of stored pictures, within the limits that an upload of it would meet.

import { bundleSources, type PlainChoice } from "../../coding/bundle.js";
import { BOOK_CODEC, codecNamed, muxerOf } from "../../coding/codec-choice.js";
import { type ByteSource, readingAhead } from "../../core/bytes/byte-source.js";
import { SLICE_BYTES } from "../../core/bytes/copy.js";
import type { PageSummary } from "../../core/codec/description.js";
import { throwIfAborted, WavepoolError } from "../../core/errors.js";
import { checkPageCount, checkStreamedPixels, countPixels } from "../../core/limits.js";
import { at, sum } from "../../core/lists.js";
import { type Loss, reportOf } from "../../core/notes.js";
import { pace } from "../../core/work/event-loop.js";
import { offloadTo } from "../../core/work/offload.js";
import type { StoredImage } from "../archive/record.js";
import { Scope } from "../runtime/scope.js";
import { SETTINGS } from "../runtime/settings.js";
import type { Service } from "../service.js";
import { type BundleRequest, PARSE_BUNDLE, partsOf } from "./bundle-request.js";
import { described, type Encoded } from "./encode-upload.js";

/** Gives the picture that a part's id means, and the page if the id or the part names one. */
export type FindPart = (
  id: string,
  page: number | undefined,
) => Promise<[image: StoredImage, page: number | undefined]>;

interface Source {
  source: ByteSource;
  /** Of each page. */
  pixels: number[];
}

/** The text, the values and the lines take this much for each byte, and each list or object this much more. */
const [BYTES_PER_JSON_BYTE, BYTES_PER_JSON_NEST] = [6, 100];
const [OPENING_BRACKET, OPENING_BRACE] = [0x5b, 0x7b];
/** What the part, and the page's number and length, take until the book is stored. */
const BYTES_PER_PAGE = 256;
const COUNTED_AT_ONCE = 2 ** 16;

function countNests(json: Uint8Array): number {
  let nests = 0;
  for (let index = 0; index < json.length; index++)
    if (json[index] === OPENING_BRACKET || json[index] === OPENING_BRACE) nests++;
  return nests;
}

async function parsingFootprint(json: Uint8Array): Promise<number> {
  let nests = 0;
  for (let start = 0; start < json.length; start += COUNTED_AT_ONCE) {
    await pace();
    nests += countNests(json.subarray(start, start + COUNTED_AT_ONCE));
  }
  return BYTES_PER_JSON_BYTE * json.length + BYTES_PER_JSON_NEST * nests;
}

export async function parseBundle(json: Uint8Array, scope: Scope): Promise<BundleRequest> {
  const bytes = await parsingFootprint(json);
  const request = await Scope.run(scope.engine, scope.options, (own) =>
    own.work(bytes, (call) => offloadTo(call.host, PARSE_BUNDLE, json)),
  );
  // The lines, and the texts that are read from them.
  scope.host.reserve?.(2 * request.lines.length);
  return request;
}

async function pixelsOf(pages: Iterable<PageSummary>): Promise<number[]> {
  const pixels: number[] = [];
  for (const page of pages) if (pixels.push(countPixels(page)) % 256 === 0) await pace();
  return pixels;
}

async function openSource({ archive }: Service, image: StoredImage, scope: Scope): Promise<Source> {
  const muxer = muxerOf(codecNamed(image.description.codec), "unsupported");
  const { source, index } = await archive.openBytes(image);
  // Its index, and the last piece that was read from it.
  scope.host.reserve?.(index.blocks.length + Math.min(image.description.bytes, SLICE_BYTES / 4));
  return { source: readingAhead(source, 1), pixels: await pixelsOf(muxer.summariesIn(index.blocks)) };
}

/** The limits on pages and pixels are checked before any page is read. */
async function findParts(
  service: Service,
  request: BundleRequest,
  find: FindPart,
  scope: Scope,
): Promise<(PlainChoice & { source: ByteSource })[]> {
  const sources = new Map<string, Source>();
  const parts: (PlainChoice & { source: ByteSource })[] = [];
  let [pageCount, pixelCount] = [0, 0];
  for (const { id, ...choice } of partsOf(request)) {
    await pace();
    throwIfAborted(scope.options.signal);
    const [image, page] = await find(id, choice.page);
    const opened = sources.get(image.id) ?? (await openSource(service, image, scope));
    sources.set(image.id, opened);
    const pixels = page === undefined ? opened.pixels : [at(opened.pixels, page)];
    pageCount += pixels.length;
    pixelCount += sum(pixels);
    checkPageCount(pageCount);
    checkStreamedPixels(pixelCount, service.settings);
    scope.host.reserve?.(BYTES_PER_PAGE * pixels.length);
    parts.push({ ...choice, page, source: opened.source });
  }
  return parts;
}

export async function makeBundle(
  service: Service,
  request: BundleRequest,
  find: FindPart,
  scope: Scope,
): Promise<Encoded> {
  const { maxSpooledUploadBytes: limit } = service.settings;
  const losses: Loss[] = [];
  const book = await bundleSources(await findParts(service, request, find, scope), scope.host, {
    onLoss: (each) => losses.push(each),
  });
  if (book.length > limit)
    throw new WavepoolError(
      "too_large",
      `The bundle would take ${book.length} bytes, and the limit for an upload is ${limit} (${SETTINGS.maxSpooledUploadBytes.variable}).`,
    );
  const encoded = await described(await scope.keepContent(book), { pages: 0, page: 0, ...reportOf(losses) }, scope);
  // The index of an earlier release does not count channels.
  const pages = muxerOf(BOOK_CODEC).summariesIn(await encoded.file.buildIndex());
  checkStreamedPixels(sum(await pixelsOf(pages)), service.settings);
  return encoded;
}
