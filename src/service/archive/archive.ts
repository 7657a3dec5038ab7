// Stored pictures. The compressed file is the picture; its record and its index are rebuilt when they are missing.
// No byte of a picture leaves here unchecked.

import { LRUCache } from "lru-cache";
import pLimit, { type LimitFunction } from "p-limit";
import { OpenFile } from "../../coding/open-file.js";
import { type ByteRange, type ByteSource, readingAhead } from "../../core/bytes/byte-source.js";
import { type Content, contentWithin } from "../../core/bytes/content.js";
import type { OpenOptions } from "../../core/codec/reader.js";
import { hasCode, WavepoolError } from "../../core/errors.js";
import { checkPage } from "../../core/limits.js";
import type { WorkHost } from "../../core/work/executor.js";
import type { Allocate } from "../../core/work/plan.js";
import { sha256 } from "../../store/hashing.js";
import { ensureMarker, hasMarker, imageKey, indexKey, recordKey } from "../../store/layout.js";
import type { Store } from "../../store/store.js";
import type { Encoded } from "../encode/encode-upload.js";
import { checkedSource, LONGEST_RANGE } from "./checksums.js";
import { buildIndex, isDamagedIndex, type PictureIndex, readIndex, writeIndex } from "./index-file.js";
import { Names } from "./names.js";
import { NewestOrder } from "./newest.js";
import { proveFile } from "./proven-file.js";
import { type RecordReading, readRecord, type StoredImage, writeRecord } from "./record.js";
import { writePicture } from "./write-picture.js";

/** A stored picture whose bytes can be read, each with its check. */
export interface IndexedImage {
  image: StoredImage;
  source: ByteSource;
  index: PictureIndex;
  /** The headers of the pages that were needed last. */
  pages?: LRUCache<number, Promise<OpenFile>>;
  metadataBytes?: number;
}

export type DamagedPart = "picture" | "index" | "record";

/** How long one process may go on serving a picture that another has deleted. */
const FORGET_AFTER_MS = 5000;
const OPEN_FILE_SHARE = 1 / 32;
const OPEN_PAGES = 8;
/** Rebuilding reads the whole file, in pieces of this share of the budget. */
const REBUILDS_AT_ONCE = 4;
const PIECE_SHARE = 1 / 64;
const LARGEST_PIECE_BYTES = 2 ** 25;

export function notFound(id: string, hasRecord: boolean = false): WavepoolError {
  const cause = hasRecord
    ? "Its file is missing from the store. Restore it from a backup, or store it again."
    : "It was never stored here, or has been deleted.";
  return new WavepoolError("not_found", `There is no picture ${id}. ${cause}`);
}

export class Archive {
  /** How often each part has been found damaged. */
  readonly damage: Record<DamagedPart, number> = { picture: 0, index: 0, record: 0 };
  readonly names: Names;
  readonly newest: NewestOrder;
  private readonly records: LRUCache<string, Promise<StoredImage>> = new LRUCache({
    max: 1000,
    ttl: FORGET_AFTER_MS,
    ttlResolution: 0,
  });
  /** Spares a damaged file without an index from being hashed again for every request. */
  private readonly rebuilds: LRUCache<string, Promise<IndexedImage>> = new LRUCache({ max: 1000 });
  private readonly indexed: LRUCache<string, IndexedImage>;
  private readonly opening: Map<string, Promise<IndexedImage>> = new Map();
  private readonly inTurn: LimitFunction = pLimit(REBUILDS_AT_ONCE);
  private isLayoutChecked = false;
  private isMarked = false;

  constructor(
    readonly store: Store,
    private readonly limits: { maxPixels: number; memoryBudget: number },
    /** It has no signal, since requests share what is opened here. */
    public host: WorkHost = {},
  ) {
    this.names = new Names(store);
    this.newest = new NewestOrder(store);
    this.indexed = new LRUCache({ max: 1000, maxSize: Math.ceil(limits.memoryBudget * OPEN_FILE_SHARE) });
  }

  /** Marks a new store as one. */
  async prepare(): Promise<void> {
    if (!this.isMarked) await ensureMarker(this.store);
    this.isMarked = true;
  }

  /** Resolves once the picture is durable. Storing the same bytes again keeps the first name, and repairs the rest. */
  async add(
    { content, file, description }: Pick<Encoded, "content" | "file" | "description">,
    about: Omit<StoredImage, "id" | "description">,
  ): Promise<StoredImage> {
    await this.prepare();
    const id = await sha256(content);
    const index = await writeIndex(id, await buildIndex(file, content.length));
    const [{ image: earlier }, earlierBytes] = await Promise.all([this.readRecord(id), this.store.size(imageKey(id))]);
    const [name, created] = [earlier?.name ?? about.name, earlier?.created ?? about.created];
    const image = { ...earlier, ...about, id, name, created, description };
    await writePicture(this.store, image, content, index, earlierBytes === undefined && !earlier).finally(() =>
      this.forget(id),
    );
    return image;
  }

  get(id: string): Promise<StoredImage> {
    let record = this.records.get(id);
    if (!record) {
      record = this.load(id);
      this.records.set(id, record);
      record.catch(() => this.records.delete(id));
    }
    return record;
  }

  /** The picture's bytes. Its description may be a corrected one. */
  async openBytes(image: StoredImage): Promise<IndexedImage> {
    const { id } = image;
    const open = this.indexed.get(id) ?? this.opening.get(id);
    if (open) return open;
    const opening = this.openIndex(image).finally(() => this.opening.delete(id));
    this.opening.set(id, opening);
    return opening;
  }

  /** The file, ready to read just the ranges that a decode needs. */
  async open(image: StoredImage, page: number = 0): Promise<OpenFile> {
    const { levels, pageCount = 1 } = image.description;
    checkPage(page, pageCount);
    const head = { offset: 0, length: Math.min(LONGEST_RANGE, levels.at(-1)?.prefixBytes ?? LONGEST_RANGE) };
    // The head is fetched beside the index, which saves a round trip, and is checked once both are there.
    const isCold = page === 0 && !this.indexed.has(image.id) && !this.opening.has(image.id);
    const [indexed, early] = await Promise.all([
      this.openBytes(image),
      isCold ? this.readUnchecked(image.id, head) : undefined,
    ]);
    indexed.pages ??= new LRUCache({ max: OPEN_PAGES });
    const opening = indexed.pages.get(page) ?? this.openFile(indexed, page, page === 0 ? head : undefined, early);
    indexed.pages.set(page, opening);
    const file = await opening.catch((error: unknown) => {
      indexed.pages?.delete(page);
      throw error;
    });
    if (this.indexed.peek(image.id) === indexed) this.remember(indexed, file.metadataBytes);
    return file;
  }

  /** For a file with checksums of its own, which can tell the parts that are whole from those that are not. */
  uncheckedSource({ id, description }: StoredImage): ByteSource {
    return this.sourceWithin(id, description.bytes);
  }

  openUnchecked(image: StoredImage, options: OpenOptions): Promise<OpenFile> {
    const { pageCount } = image.description;
    return OpenFile.open(this.uncheckedSource(image), this.limits.maxPixels, { ...options, pageCount }, this.host);
  }

  /** Hashes the whole picture, and writes its index and record again unless they are sound. Says whether it did. */
  async verify(id: string): Promise<boolean> {
    const [fileBytes, record, index] = await Promise.all([this.sizeOf(id), this.readRecord(id), this.readIndex(id)]);
    const source = await this.prove(id, fileBytes).catch((error: unknown) => this.locateDamage(id, fileBytes, error));
    const needsRebuilding = !index || record.state === "unchecked";
    const isSaved = needsRebuilding && (await this.save(await this.rebuildFrom(id, source, fileBytes, record), record));
    if (record.state === "damaged")
      throw new WavepoolError(
        "store_damaged",
        "Its pixels are whole, but the record with its name and date is damaged. Store it again to repair it.",
      );
    return isSaved;
  }

  /** The helpers go first, so that a crash leaves either a whole picture or nothing. */
  async remove(id: string): Promise<void> {
    await this.checkLayout();
    await this.sizeOf(id).catch(async (error: unknown) => {
      // What is left of a lost picture can be removed too.
      if (!hasCode(error, "not_found") || !(await this.store.read(recordKey(id)))) throw error;
    });
    const { image = { id } } = await this.readRecord(id);
    await Promise.all([this.store.remove(indexKey(id)), this.store.remove(recordKey(id))]);
    await this.store.remove(imageKey(id));
    await this.newest.remove(image);
    this.forget(id);
  }

  async readRecord(id: string): Promise<RecordReading> {
    const record = readRecord(id, await this.store.read(recordKey(id)));
    if (record.state === "damaged") this.damage.record++;
    return record;
  }

  /** A stored file that does not decode is the store's fault, not the request's. */
  blame(id: string, error: unknown): unknown {
    if (!hasCode(error, "damaged", "truncated", "unknown_format", "empty_input")) return error;
    this.damage.picture++;
    this.store.refresh?.(imageKey(id));
    return new WavepoolError(
      "store_damaged",
      `The stored bytes of picture ${id} have changed. ${error.message} Store it again, or restore it from a backup.`,
      { cause: error },
    );
  }

  /** Throws `error`, or one that says more where the file's own checksums can. */
  private async locateDamage(id: string, fileBytes: number, error: unknown): Promise<never> {
    if (!hasCode(error, "store_damaged")) throw error;
    const file = await OpenFile.open(
      this.sourceWithin(id, fileBytes),
      this.limits.maxPixels,
      { skipsLostPages: true },
      this.host,
    ).catch(() => undefined);
    const found = await file?.checkBytes().catch((cause: unknown) => cause);
    throw hasCode(found, "damaged")
      ? new WavepoolError("store_damaged", `${error.message} ${found.message}`, { cause: error })
      : error;
  }

  async checkLayout(): Promise<void> {
    if (!this.isLayoutChecked && !this.isMarked) await hasMarker(this.store);
    this.isLayoutChecked = true;
  }

  private forget(id: string): void {
    for (const cache of [this.records, this.indexed, this.rebuilds]) cache.delete(id);
  }

  private async sizeOf(id: string): Promise<number> {
    const size = await this.store.size(imageKey(id));
    if (size === undefined) throw notFound(id);
    return size;
  }

  private async readUnchecked(id: string, range: ByteRange, lend?: Allocate): Promise<Uint8Array> {
    const bytes = await this.store.read(imageKey(id), range, lend);
    if (bytes) return bytes;
    this.forget(id);
    throw notFound(id);
  }

  private sourceWithin(id: string, fileBytes: number): ByteSource {
    const read = async (offset: number, length: number): Promise<Uint8Array> =>
      offset < fileBytes
        ? this.readUnchecked(id, { offset, length: Math.min(length, fileBytes - offset) })
        : new Uint8Array(0);
    return { read };
  }

  private async readIndex(id: string): Promise<PictureIndex | undefined> {
    const stored = await this.store.read(indexKey(id));
    const index = await readIndex(id, stored);
    if (stored && !index && (await isDamagedIndex(stored))) this.damage.index++;
    return index;
  }

  private async load(id: string): Promise<StoredImage> {
    const key = imageKey(id);
    await this.checkLayout();
    const [size, { state, image }] = await Promise.all([this.store.size(key), this.readRecord(id)]);
    if (size === undefined) throw notFound(id, state !== "missing");
    if (image?.description.bytes === size) return image;
    if (state === "sound")
      throw this.blame(id, new WavepoolError("damaged", `It has ${size} bytes instead of ${image.description.bytes}.`));
    const index = await this.readIndex(id);
    if (!index || image) return (await this.rebuild(id)).image;
    const file = await OpenFile.open(this.sourceOf(id, index), Number.POSITIVE_INFINITY, {}, this.host);
    file.useIndex(index.blocks);
    // Not saved: the upload that has just written the picture may be about to write the record with its name.
    return { id, description: await file.describe(index.checksums.fileBytes) };
  }

  private sourceOf(id: string, { checksums }: PictureIndex): ByteSource {
    const { read } = checkedSource(checksums, (range, lend) => this.readUnchecked(id, range, lend));
    return {
      read: (offset, length, lend) =>
        read(offset, length, lend).catch((error: unknown) => Promise.reject(this.blame(id, error))),
    };
  }

  private async openIndex(image: StoredImage): Promise<IndexedImage> {
    const index = await this.readIndex(image.id);
    const indexed = index ? { image, index, source: this.sourceOf(image.id, index) } : await this.rebuild(image.id);
    this.remember(indexed, image.description.userDataBytes);
    return indexed;
  }

  /** Each open page is counted with the largest metadata that has been seen in the file. */
  private remember(indexed: IndexedImage, metadataBytes: number): void {
    const { image, index } = indexed;
    if (metadataBytes <= (indexed.metadataBytes ?? -1)) return;
    indexed.metadataBytes = metadataBytes;
    const { pageCount = 1 } = image.description;
    const ofEachPage = metadataBytes + 8 * pageCount;
    const size =
      LONGEST_RANGE +
      6 * index.blocks.length +
      14 * index.checksums.crcs.length +
      Math.min(OPEN_PAGES, pageCount) * ofEachPage;
    this.indexed.delete(image.id);
    this.indexed.set(image.id, indexed, { size });
  }

  /** The head is read once and kept, since a header takes several small reads and every preview needs what follows it. */
  private async openFile(
    { image, source, index }: IndexedImage,
    page: number,
    range: ByteRange | undefined,
    early?: Uint8Array,
  ): Promise<OpenFile> {
    const { checksums } = index;
    const head = await (range && early && checksums.cover(0, range.length).length === range.length
      ? checksums.check(range, early).catch((error: unknown) => Promise.reject(this.blame(image.id, error)))
      : source.read(0, range?.length ?? 0));
    let rest = readingAhead(source, 1);
    const read = async (offset: number, length: number, lend?: Allocate): Promise<Uint8Array> =>
      checksums.clamp(offset + length) <= head.length ? head.subarray(offset) : rest.read(offset, length, lend);
    const file = await OpenFile.open({ read }, this.limits.maxPixels, { page }, this.host);
    // From here on it would hold on to whichever pixels were read last.
    rest = source;
    file.useIndex(index.blocks);
    return file;
  }

  /** The picture's bytes, once their hash has been found to be its id. */
  async proven(id: string): Promise<Content> {
    const fileBytes = await this.sizeOf(id);
    return contentWithin(await this.prove(id, fileBytes), 0, fileBytes);
  }

  private prove(id: string, fileBytes: number): Promise<ByteSource> {
    const pieceBytes = Math.min(
      LARGEST_PIECE_BYTES,
      LONGEST_RANGE * Math.ceil((this.limits.memoryBudget * PIECE_SHARE) / LONGEST_RANGE),
    );
    // A verdict of damage is kept for a while, so it must not be about a file that has been repaired.
    this.store.refresh?.(imageKey(id));
    return proveFile(id, fileBytes, pieceBytes, (range) => this.readUnchecked(id, range)).catch((error: unknown) =>
      Promise.reject(this.blame(id, error)),
    );
  }

  private rebuild(id: string): Promise<IndexedImage> {
    const running = this.rebuilds.get(id);
    if (running) return running;
    const rebuilding = this.inTurn(async () => {
      const [fileBytes, record] = await Promise.all([this.sizeOf(id), this.readRecord(id)]);
      const indexed = await this.rebuildFrom(id, await this.prove(id, fileBytes), fileBytes, record);
      await this.save(indexed, record);
      return indexed;
    });
    const forget = (): boolean => this.rebuilds.delete(id);
    this.rebuilds.set(id, rebuilding);
    rebuilding.then(forget, (error: unknown) =>
      hasCode(error, "store_damaged") ? setTimeout(forget, FORGET_AFTER_MS).unref() : forget(),
    );
    return rebuilding;
  }

  private async rebuildFrom(
    id: string,
    proven: ByteSource,
    fileBytes: number,
    { image }: RecordReading,
  ): Promise<IndexedImage> {
    try {
      const file = await OpenFile.open(proven, Number.POSITIVE_INFINITY, {}, this.host);
      const index = await buildIndex(file, fileBytes);
      return {
        image: { id, ...image, description: await file.describe(fileBytes) },
        index,
        source: this.sourceOf(id, index),
      };
    } catch (error) {
      throw this.blame(id, error);
    }
  }

  /** A read-only store is still served; each process then rebuilds for itself. */
  private async save({ image, index }: IndexedImage, { state }: RecordReading): Promise<boolean> {
    try {
      if (state === "unchecked") await this.store.write(recordKey(image.id), writeRecord(image));
      await this.store.write(indexKey(image.id), await writeIndex(image.id, index));
      this.records.delete(image.id);
      return true;
    } catch {
      return false;
    }
  }
}
