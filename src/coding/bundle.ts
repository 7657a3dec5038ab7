// New files from the pages of others. No pixel is decoded or coded.

import { type ByteRange, type ByteSource, type Reading, readFrom, readNow } from "../core/bytes/byte-source.js";
import { sameBytes } from "../core/bytes/bytes.js";
import { type Content, contentWithin, joinContents } from "../core/bytes/content.js";
import { concatInto } from "../core/bytes/copy.js";
import type { Book, PageEdits, PagePiece } from "../core/codec/binding.js";
import { invalidOption } from "../core/errors.js";
import { checkPage, checkPageCount, checkRawBytes } from "../core/limits.js";
import { range, sum } from "../core/lists.js";
import { changeOfMetadata, type MetadataEdit } from "../core/metadata/edits.js";
import { checkKeys } from "../core/options/checks.js";
import { BOOK_CODEC, bindingOf, readCodec } from "./codec-choice.js";
import { checkBytes } from "./options.js";

/** Pages to take, and what to change of each. `null` removes a field. */
export interface PageChoice extends Omit<PageEdits, "userData"> {
  /** From 0. Without it, all pages are taken. */
  page?: number;
  metadata?: MetadataEdit;
}

export interface BundlePart extends PageChoice {
  /** A WVP file. */
  bytes: Uint8Array;
}

export const PAGE_CHOICE_KEYS: readonly (keyof PageChoice)[] = ["page", "title", "text", "annotations", "metadata"];

export function* openBook(): Reading<Book> {
  return yield* bindingOf(yield* readCodec(), "unsupported").openBook();
}

/** Gathers pages from files of any kind of `File`. */
class Bundler<File> {
  private readonly books: Map<File, Book> = new Map();
  private readonly extras: Uint8Array[] = [];
  private readonly pageLengths: number[] = [];
  private readonly pieces: (Uint8Array | (ByteRange & { file: File }))[] = [];

  /** It reads from `file`. */
  *add(file: File, { page, title, text, annotations, metadata }: PageChoice): Reading<void> {
    const book = this.books.get(file) ?? (yield* openBook());
    if (!this.books.has(file))
      this.extras.push(...book.extras.filter((extra) => !this.extras.some((other) => sameBytes(extra, other))));
    this.books.set(file, book);
    const numbers = page === undefined ? range(0, book.pageCount) : [checkPage(page, book.pageCount)];
    checkPageCount(this.pageLengths.length + numbers.length);
    const edits = { title, text, annotations, userData: changeOfMetadata(metadata) };
    for (const number of numbers) {
      const pieces = yield* book.takePage(number, edits);
      this.pageLengths.push(sum(pieces.map(({ length }) => length)));
      for (const piece of pieces) this.append(file, piece);
    }
  }

  finish<Part>(cut: (file: File, range: ByteRange) => Part): (Part | Uint8Array)[] {
    if (this.pageLengths.length === 0) throw invalidOption("A book needs at least one page.");
    const start: (Part | Uint8Array)[] = [bindingOf(BOOK_CODEC).startOf(this.pageLengths, this.extras)];
    return start.concat(this.pieces.map((piece) => (piece instanceof Uint8Array ? piece : cut(piece.file, piece))));
  }

  /** Pages that follow each other are copied in one go. */
  private append(file: File, piece: PagePiece): void {
    const last = this.pieces.at(-1);
    if (piece instanceof Uint8Array) this.pieces.push(piece);
    else if (last && "file" in last && last.file === file && last.offset + last.length === piece.offset)
      last.length += piece.length;
    else this.pieces.push({ file, ...piece });
  }
}

/** Joins, splits, reorders and edits the pages of WVP files, by copying their coded pixels. */
export function bundle(parts: Iterable<BundlePart>): Uint8Array {
  if (typeof parts?.[Symbol.iterator] !== "function")
    throw invalidOption("bundle takes a list of parts, such as [{ bytes, page: 0 }].");
  const bundler = new Bundler<Uint8Array>();
  for (const part of parts) {
    if (part instanceof Uint8Array) throw invalidOption("Each part of a bundle is an object, such as { bytes }.");
    checkKeys(part, ["bytes", ...PAGE_CHOICE_KEYS], "a part of a bundle");
    const bytes = checkBytes(part.bytes);
    readNow(bundler.add(bytes, part), bytes);
  }
  const pieces = bundler.finish((file, { offset, length }) => file.subarray(offset, offset + length));
  return concatInto(pieces, (length) => {
    checkRawBytes(length);
    return new Uint8Array(length);
  });
}

/** The same for files that are not in memory. The result reads from them, so they must stay open. */
export async function bundleSources(parts: Iterable<PageChoice & { source: ByteSource }>): Promise<Content> {
  const bundler = new Bundler<ByteSource>();
  for (const part of parts) await readFrom(bundler.add(part.source, part), part.source);
  return joinContents(bundler.finish((source, { offset, length }) => contentWithin(source, offset, length)));
}
