// How a codec with pages takes them out of its files and joins them, without touching their pixels.

import type { ByteRange, Reading } from "../bytes/byte-source.js";
import type { WrittenField } from "../image/page-fields.js";
import type { MetadataChange } from "../metadata/edits.js";
import type { Warning } from "../notes.js";
import type { PageSummary } from "./description.js";
import type { OpenOptions } from "./reader.js";

/** What to change of a page. A field is as `packFields` gives it, and `null` removes it. */
export interface PageEdits extends Partial<Record<WrittenField, Uint8Array | null>> {
  metadata?: MetadataChange;
}

/** New bytes, or bytes to copy from the file. */
export type PagePiece = Uint8Array | ByteRange;

export interface Book {
  readonly pageCount: number;
  /** What the file holds outside its pages, and should travel with them. */
  readonly extras: Uint8Array[];
  /** Set where its pages had to be searched for. */
  readonly warning?: Warning;
  /** Set where it keeps an original: a chunk for `startOf`, and what lies behind the pages, if that is all there. */
  readonly original?: { extra?: Uint8Array; recipe?: ByteRange };
  takePage(page: number, edits: PageEdits): Reading<PagePiece[]>;
  /** Throws if the page cannot be opened. */
  checkHead(page: number): Reading<void>;
  summarize(page: number): Reading<PageSummary>;
}

export interface Muxer {
  /** Without `partial` it also proves that the file is as long as it says. */
  openBook(options?: OpenOptions): Reading<Book>;
  /** Annotations come as JSON. */
  packFields(field: WrittenField, texts: readonly string[]): Reading<Uint8Array[]>;
  /** The pages of a file, from the index that its reader has built. */
  summariesIn(index: Uint8Array): Iterable<PageSummary>;
  /** All of a file that comes before its pages. */
  startOf(pageLengths: readonly number[], extras: readonly Uint8Array[]): Uint8Array;
}
