// New files from the pages of others. No pixel is decoded or coded.

import { type ByteRange, type ByteSource, type Reading, readFrom, readNow } from "../core/bytes/byte-source.js";
import { concat, sameBytes, totalLength } from "../core/bytes/bytes.js";
import { type Content, contentWithin, joinContents } from "../core/bytes/content.js";
import type { Bytes } from "../core/bytes/views.js";
import type { Book, PageEdits, PagePiece } from "../core/codec/muxer.js";
import { invalidOption } from "../core/errors.js";
import { annotationsAsJson } from "../core/image/page-fields.js";
import { checkPage, checkPageCount, checkRawBytes } from "../core/limits.js";
import { at, range, sum } from "../core/lists.js";
import { changeOfMetadata, type MetadataEdit } from "../core/metadata/edits.js";
import { type Loss, loss } from "../core/notes.js";
import { checkKeys } from "../core/options/checks.js";
import { pace } from "../core/work/event-loop.js";
import type { WorkHost } from "../core/work/executor.js";
import { reserve } from "../core/work/offload.js";
import { BOOK_CODEC, muxerOf, readCodec } from "./codec-choice.js";
import { batchesOf, FieldPacker } from "./field-packer.js";
import { checkBytes } from "./options.js";

/** Pages to take, and what to change of each. `null` removes a field. */
export interface PageChoice {
  /** From 0. Without it, all pages are taken. */
  page?: number;
  title?: string | null;
  text?: string | null;
  annotations?: unknown;
  metadata?: MetadataEdit;
}

/** The same with the annotations as JSON. */
export interface PlainChoice extends Omit<PageChoice, "annotations"> {
  annotations?: string | null;
}

export function plainChoiceOf<Choice extends PageChoice>({
  annotations,
  ...others
}: Choice): Omit<Choice, "annotations"> & PlainChoice {
  return {
    ...others,
    annotations: annotations === undefined || annotations === null ? annotations : annotationsAsJson(annotations),
  };
}

export interface BundlePart extends PageChoice {
  /** A WVP file. */
  bytes: Uint8Array;
}

export interface BundleOptions {
  /** Called if an original that a part keeps is not in the result. */
  onLoss?: (loss: Loss) => void;
}

export const PAGE_CHOICE_KEYS: readonly (keyof PageChoice)[] = ["page", "title", "text", "annotations", "metadata"];

/** About what the objects for one take. */
const BYTES_PER_PIECE = 320;
const [MAX_PIECE_IN_SLAB, SLAB_BYTES] = [16, 2 ** 14];
const PIECES_JOINED_AT_ONCE = 4096;

export function* openBook(): Reading<Book> {
  return yield* muxerOf(yield* readCodec(), "unsupported").openBook();
}

/** Gathers pages from files of any kind of `File`. */
class Bundler<File> {
  private readonly books: Map<File, Book> = new Map();
  private readonly extras: Uint8Array[] = [];
  readonly fields: FieldPacker = new FieldPacker();
  private readonly pageLengths: number[] = [];
  private readonly pieces: (Uint8Array | (ByteRange & { file: File }))[] = [];
  private slab: Uint8Array = new Uint8Array(0);

  /** The one file whose pages have come so far, all in their order and with their metadata. */
  private intact: File | undefined;

  /** Only such a file keeps its original, since that has every page and all metadata, a location included. */
  private get keptOriginal(): { extra: Uint8Array; recipe: ByteRange; file: File } | undefined {
    const { intact: file } = this;
    const book = file === undefined ? undefined : this.books.get(file);
    const { extra, recipe } = book?.original ?? {};
    return extra && recipe && file !== undefined && book?.pageCount === this.pageLengths.length
      ? { extra, recipe, file }
      : undefined;
  }

  get losses(): Loss[] {
    const count = this.keptOriginal ? 0 : [...this.books.values()].filter(({ original }) => original).length;
    const what = count === 1 ? "The original file is" : `${count} original files are`;
    return count > 0
      ? [
          loss(
            "original",
            `${what} not kept in the result, since its pages or their metadata differ. The pixels are the same.`,
          ),
        ]
      : [];
  }

  /** It reads from `file`. */
  *add(file: File, choice: PlainChoice): Reading<void> {
    const { page, metadata } = choice;
    const book = this.books.get(file) ?? (yield* openBook());
    if (!this.books.has(file))
      this.extras.push(...book.extras.filter((extra) => !this.extras.some((other) => sameBytes(extra, other))));
    this.books.set(file, book);
    const numbers = page === undefined ? range(0, book.pageCount) : [checkPage(page, book.pageCount)];
    checkPageCount(this.pageLengths.length + numbers.length);
    yield* this.fields.pack([choice]);
    const edits: PageEdits = { metadata: changeOfMetadata(metadata), ...this.fields.editsOf(choice) };
    for (const number of numbers) {
      const isNext = number === this.pageLengths.length && (number === 0 || this.intact === file) && !edits.metadata;
      this.intact = isNext ? file : undefined;
      const [pieces, earlierPieces] = [yield* book.takePage(number, edits), this.pieces.length];
      this.pageLengths.push(sum(pieces.map(({ length }) => length)));
      for (const piece of pieces) if (piece.length > 0) this.append(file, piece);
      if (this.pieces.length > earlierPieces) yield* reserve(BYTES_PER_PIECE * (this.pieces.length - earlierPieces));
    }
  }

  *finish<Part>(cut: (file: File, range: ByteRange) => Part): Generator<Part | Uint8Array> {
    if (this.pageLengths.length === 0) throw invalidOption("A book needs at least one page.");
    const kept = this.keptOriginal;
    yield muxerOf(BOOK_CODEC).startOf(this.pageLengths, kept ? [kept.extra, ...this.extras] : this.extras);
    for (const piece of this.pieces) yield piece instanceof Uint8Array ? piece : cut(piece.file, piece);
    if (kept) yield cut(kept.file, kept.recipe);
  }

  /** Each page brings a few new bytes. A buffer for each would make garbage collections long. */
  private inSlab(piece: Uint8Array): Uint8Array {
    if (piece.length > MAX_PIECE_IN_SLAB) return piece;
    if (piece.length > this.slab.length) this.slab = new Uint8Array(SLAB_BYTES);
    const kept = this.slab.subarray(0, piece.length);
    this.slab = this.slab.subarray(piece.length);
    kept.set(piece);
    return kept;
  }

  /** Pages that follow each other are copied in one go. */
  private append(file: File, piece: PagePiece): void {
    const last = this.pieces.at(-1);
    if (piece instanceof Uint8Array) this.pieces.push(this.inSlab(piece));
    else if (last && "file" in last && last.file === file && last.offset + last.length === piece.offset)
      last.length += piece.length;
    else this.pieces.push({ file, ...piece });
  }
}

/** Joins, splits, reorders and edits the pages of WVP files, by copying their coded pixels. */
export function bundle(parts: Iterable<BundlePart>, { onLoss }: BundleOptions = {}): Bytes {
  if (typeof parts?.[Symbol.iterator] !== "function")
    throw invalidOption("bundle takes a list of parts, such as [{ bytes, page: 0 }].");
  const bundler = new Bundler<Uint8Array>();
  for (const part of parts) {
    if (part instanceof Uint8Array) throw invalidOption("Each part of a bundle is an object, such as { bytes }.");
    checkKeys(part, ["bytes", ...PAGE_CHOICE_KEYS], "a part of a bundle");
    const bytes = checkBytes(part.bytes);
    readNow(bundler.add(bytes, plainChoiceOf(part)), bytes);
  }
  const pieces = [...bundler.finish((file, { offset, length }) => file.subarray(offset, offset + length))];
  for (const each of bundler.losses) onLoss?.(each);
  checkRawBytes(totalLength(pieces));
  return concat(pieces) as Bytes;
}

/** The same for files that are not in memory. The result reads from them, so they must stay open. */
export async function bundleSources(
  parts: Iterable<PlainChoice & { source: ByteSource }>,
  host: WorkHost = {},
  { onLoss }: BundleOptions = {},
): Promise<Content> {
  const bundler = new Bundler<ByteSource>();
  for (const batch of batchesOf(parts)) {
    await readFrom(bundler.fields.pack(batch), at(batch, 0).source, host);
    for (const part of batch) {
      await pace();
      await readFrom(bundler.add(part.source, part), part.source, host);
    }
  }
  const [groups, group]: [Content[], (Content | Uint8Array)[]] = [[], []];
  for (const piece of bundler.finish((source, { offset, length }) => contentWithin(source, offset, length))) {
    if (group.push(piece) < PIECES_JOINED_AT_ONCE) continue;
    groups.push(joinContents(group.splice(0)));
    await pace();
  }
  for (const each of bundler.losses) onLoss?.(each);
  return joinContents([...groups, ...group]);
}
