// How a codec with pages takes them out of its files and joins them, without touching their pixels.

import type { ByteRange, Reading } from "../bytes/byte-source.js";

/** What to change of a page. `null` removes a field. */
export interface PageEdits {
  title?: string | null;
  text?: string | null;
  annotations?: unknown;
  /** Makes the new user data from the old. */
  userData?: (old: Uint8Array) => Uint8Array;
}

/** New bytes, or bytes to copy from the file. */
export type PagePiece = Uint8Array | ByteRange;

export interface Book {
  pageCount: number;
  /** What the file holds outside its pages, and should travel with them. */
  extras: Uint8Array[];
  takePage(page: number, edits: PageEdits): Reading<PagePiece[]>;
}

export interface Binding {
  /** Also proves that the file is as long as it says. */
  openBook(): Reading<Book>;
  /** All of a file that comes before its pages. */
  startOf(pageLengths: readonly number[], extras: readonly Uint8Array[]): Uint8Array;
}
