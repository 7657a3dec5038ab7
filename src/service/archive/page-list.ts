// The pages of a stored picture. The list comes from its index, so damage to one page hides no other.

import { codecNamed } from "../../coding/codec-choice.js";
import { type Reading, readFrom, readingAhead } from "../../core/bytes/byte-source.js";
import type { PageSummary } from "../../core/codec/description.js";
import type { Muxer } from "../../core/codec/muxer.js";
import { hasCode } from "../../core/errors.js";
import { showsAlpha } from "../../core/image/channel-roles.js";
import { range } from "../../core/lists.js";
import { someOf } from "../../core/notes.js";
import { mapLimited } from "../../core/work/concurrency.js";
import { pace } from "../../core/work/event-loop.js";
import type { WorkHost } from "../../core/work/executor.js";
import type { Archive } from "./archive.js";
import type { StoredImage } from "./record.js";

export interface PageList {
  /** A damaged page has none if the index is lost too. */
  summaries: Iterable<PageSummary | undefined>;
  damaged: ReadonlySet<number>;
  /** The damage, in words. */
  notes: string[];
}

/** Each head takes a read from the store. So the others are checked only if there is damage among this many. */
const HEADS_ALWAYS_CHECKED = 32;
const HEAD_READ_BYTES = 2 ** 10;
const READS_AT_ONCE = 16;
const PAGES_IN_BATCH = 256;
/** With the longest title. */
const BYTES_PER_SUMMARY = 2 ** 11;

async function listBook(archive: Archive, image: StoredImage, muxer: Muxer, host: WorkHost): Promise<PageList> {
  const { pageCount } = image.description;
  const indexed = await archive
    .openBytes(image)
    .catch((error: unknown) => (hasCode(error, "store_damaged") && pageCount > 1 ? error : Promise.reject(error)));
  const index = "index" in indexed ? indexed.index.blocks : undefined;
  host.reserve?.(index?.length ?? BYTES_PER_SUMMARY * pageCount);
  if (index && pageCount === 1) return { summaries: muxer.summariesIn(index), damaged: new Set(), notes: [] };
  const source = archive.uncheckedSource(image);
  const book = await readFrom(
    muxer.openBook({ partial: true, pageCount }),
    readingAhead(source, HEAD_READ_BYTES),
    host,
  );
  const damaged = new Set<number>();
  const readPages = <T>(first: number, end: number, read: (page: number) => Reading<T>): Promise<(T | undefined)[]> =>
    mapLimited(range(first, Math.min(end, book.pageCount)), READS_AT_ONCE, async (page) => {
      await pace();
      return readFrom(read(page), readingAhead(source, HEAD_READ_BYTES), host).catch((error: unknown) =>
        hasCode(error, "damaged", "truncated") ? void damaged.add(page) : Promise.reject(error),
      );
    });
  const readInBatches = async <T>(first: number, read: (page: number) => Reading<T>): Promise<(T | undefined)[]> => {
    const results: (T | undefined)[] = [];
    for (let page = first; page < book.pageCount; page += PAGES_IN_BATCH)
      results.push(...(await readPages(page, page + PAGES_IN_BATCH, read)));
    return results;
  };
  if (index) await readPages(0, HEADS_ALWAYS_CHECKED, (page) => book.checkHead(page));
  if (damaged.size > 0) await readInBatches(HEADS_ALWAYS_CHECKED, (page) => book.checkHead(page));
  const summaries = index ? muxer.summariesIn(index) : await readInBatches(0, (page) => book.summarize(page));
  // Without damage that explains the wrong hash, this may be another file altogether.
  if (!index && (book.pageCount !== pageCount || (damaged.size === 0 && !book.warning))) throw indexed;
  if (damaged.size > 0 || book.warning) archive.damage.picture++;
  const numbers = someOf([...damaged].sort((first, second) => first - second));
  const notes = [
    ...(damaged.size > 0 ? [`These stored pages are damaged: ${numbers}. Pages count from 0.`] : []),
    ...(book.warning || !index
      ? ["The file's directory or index is lost, so its pages can only be decoded with option partial."]
      : []),
  ];
  return { summaries, damaged, notes };
}

export async function listPages(archive: Archive, image: StoredImage, host: WorkHost): Promise<PageList> {
  const { muxer } = codecNamed(image.description.codec);
  if (muxer)
    return listBook(archive, image, muxer, host).catch((error: unknown) =>
      Promise.reject(archive.blame(image.id, error)),
    );
  const { width, height, mode, channels, layers, title } = image.description;
  return {
    summaries: [{ width, height, mode, channels, layers, hasAlpha: showsAlpha(image.description), title }],
    damaged: new Set(),
    notes: [],
  };
}
