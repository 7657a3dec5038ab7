// Stored pictures. The compressed file is the picture; its record and its index are rebuilt when they are missing.

import CRC32 from "crc-32";
import { LRUCache } from "lru-cache";
import { OpenFile } from "../codec/open-file.js";
import type { ByteRange, ByteSource } from "../core/byte-source.js";
import { concat } from "../core/bytes.js";
import { hasCode, WavepoolError } from "../core/errors.js";
import type { Description } from "../core/file-format.js";
import { checkSize } from "../core/limits.js";
import { bytesOf, viewOf } from "../core/raster.js";
import { sha256 } from "../store/hashing.js";
import {
  ensureMarker,
  hasMarker,
  imageIds,
  imageKey,
  indexKey,
  jsonBytes,
  parseJson,
  recordKey,
} from "../store/layout.js";
import type { Store } from "../store/store.js";
import type { Encoded } from "./encoding.js";

export interface StoredImage {
  id: string;
  /** The name of the file that was uploaded first. */
  name?: string;
  created?: string;
  description: Description;
}

/** How long one process may go on serving a picture that another has deleted. */
export const FORGET_AFTER_MS = 5000;
const HEAD_BYTES = 2 ** 16;
const OPEN_FILE_SHARE = 1 / 32;
const RECORDS_AT_ONCE = 32;

export function notFound(id: string): WavepoolError {
  return new WavepoolError("not_found", `There is no picture ${id}. It was never stored here, or has been deleted.`);
}

/** A stored file that does not decode is the store's fault, not the request's. */
export function blameStore(id: string, error: unknown): unknown {
  if (!hasCode(error, "damaged", "truncated", "unknown_format", "empty_input")) return error;
  return new WavepoolError(
    "store_damaged",
    `The stored bytes of picture ${id} have changed. ${error.message} Store it again to repair it.`,
    { cause: error },
  );
}

function withChecksum(index: Uint8Array): Uint8Array {
  return concat([bytesOf(Int32Array.of(CRC32.buf(index))), index]);
}

function checkedIndex(stored: Uint8Array | undefined): Uint8Array | undefined {
  return stored && stored.length >= 4 && viewOf(stored).getInt32(0, true) === CRC32.buf(stored.subarray(4))
    ? stored.subarray(4)
    : undefined;
}

export class Archive {
  private readonly records: LRUCache<string, Promise<StoredImage>> = new LRUCache({
    max: 1000,
    ttl: FORGET_AFTER_MS,
    ttlResolution: 0,
  });
  private readonly files: LRUCache<string, OpenFile>;
  private readonly opening: Map<string, Promise<OpenFile>> = new Map();
  private isLayoutChecked = false;
  private isMarked = false;

  constructor(
    readonly store: Store,
    private readonly limits: { maxPixels: number; memoryBudget: number },
  ) {
    this.files = new LRUCache({ max: 1000, maxSize: Math.ceil(limits.memoryBudget * OPEN_FILE_SHARE) });
  }

  /** Marks a new store as one. */
  async prepare(): Promise<void> {
    if (!this.isMarked) await ensureMarker(this.store);
    this.isMarked = true;
  }

  /** Resolves once the picture is durable. Storing the same bytes again keeps the first name, and repairs the rest. */
  async add(
    { bytes, file, description }: Pick<Encoded, "bytes" | "file" | "description">,
    about: Pick<StoredImage, "name" | "created">,
  ): Promise<StoredImage> {
    await this.prepare();
    const id = await sha256(bytes);
    const index = withChecksum(await file.buildIndex());
    const earlier = await this.readRecord(id);
    const image = { id, name: earlier?.name ?? about.name, created: earlier?.created ?? about.created, description };
    await this.store.write(imageKey(id), bytes);
    await Promise.all([this.store.write(indexKey(id), index), this.store.write(recordKey(id), jsonBytes(image))]);
    this.forget(id);
    return image;
  }

  get(id: string): Promise<StoredImage> {
    let record = this.records.get(id);
    if (!record) {
      record = this.load(id);
      this.records.set(id, record);
      record.catch(() => this.forget(id));
    }
    return record;
  }

  /** The file, ready to read just the ranges that a decode needs. */
  async open(image: StoredImage): Promise<OpenFile> {
    const { id } = image;
    checkSize(image.description, this.limits.maxPixels);
    const open = this.files.get(id) ?? this.opening.get(id);
    if (open) return open;
    const opening = this.openWithIndex(image).finally(() => this.opening.delete(id));
    this.opening.set(id, opening);
    return opening;
  }

  async read(id: string, range: ByteRange): Promise<Uint8Array> {
    const bytes = await this.store.read(imageKey(id), range);
    if (bytes) return bytes;
    this.forget(id);
    throw notFound(id);
  }

  /** The helpers go first, so that a crash leaves either a whole picture or nothing. */
  async remove(id: string): Promise<void> {
    await this.checkLayout();
    if ((await this.store.size(imageKey(id))) === undefined) throw notFound(id);
    await Promise.all([this.store.remove(indexKey(id)), this.store.remove(recordKey(id))]);
    await this.store.remove(imageKey(id));
    this.forget(id);
  }

  /** One page in the order of the ids. `next` goes into `after` for the page that follows. */
  async list(limit: number, after?: string): Promise<{ images: StoredImage[]; next: string | null }> {
    await this.checkLayout();
    const ids: string[] = [];
    for await (const id of imageIds(this.store, after)) {
      if (ids.push(id) > limit) break;
    }
    const page = ids.slice(0, limit);
    const images: StoredImage[] = [];
    // One picture that is gone or broken must not hide the others.
    const skip = (error: unknown): [] | Promise<never> =>
      hasCode(error, "not_found", "store_damaged", "unsupported") ? [] : Promise.reject(error);
    for (let start = 0; start < page.length; start += RECORDS_AT_ONCE) {
      const batch = page
        .slice(start, start + RECORDS_AT_ONCE)
        .map(async (id) => (await this.readRecord(id)) ?? this.get(id).catch(skip));
      images.push(...(await Promise.all(batch)).flat());
    }
    return { images, next: ids.length > limit ? (page.at(-1) ?? null) : null };
  }

  async readRecord(id: string): Promise<StoredImage | undefined> {
    const record = parseJson(await this.store.read(recordKey(id))) as Partial<StoredImage> | undefined;
    return record?.id === id && Array.isArray(record.description?.levels) ? (record as StoredImage) : undefined;
  }

  private async checkLayout(): Promise<void> {
    if (!this.isLayoutChecked && !this.isMarked) await hasMarker(this.store);
    this.isLayoutChecked = true;
  }

  private forget(id: string): void {
    this.records.delete(id);
    this.files.delete(id);
  }

  private async load(id: string): Promise<StoredImage> {
    const key = imageKey(id);
    await this.checkLayout();
    const [size, record] = await Promise.all([this.store.size(key), this.readRecord(id)]);
    if (size === undefined) throw notFound(id);
    if (record && record.description.bytes !== size)
      throw blameStore(
        id,
        new WavepoolError("damaged", `It has ${size} bytes instead of ${record.description.bytes}.`),
      );
    if (record) return record;
    try {
      const file = await OpenFile.open(await this.sourceOf(id, size, HEAD_BYTES), Number.POSITIVE_INFINITY);
      await file.buildIndex();
      // Not saved: the upload that has just written the picture may be about to write the record with its name.
      return { id, description: await file.describe(size) };
    } catch (error) {
      throw blameStore(id, error);
    }
  }

  /** The head is read once, since a header takes several small reads. */
  private async sourceOf(id: string, size: number, headBytes: number): Promise<ByteSource> {
    const head = await this.read(id, { offset: 0, length: Math.min(size, headBytes) });
    return {
      read: async (offset, wanted): Promise<Uint8Array> => {
        const length = Math.min(wanted, size - offset);
        if (length <= 0) return new Uint8Array(0);
        return offset + length <= head.length ? head.subarray(offset) : this.read(id, { offset, length });
      },
    };
  }

  private async openWithIndex({ id, description }: StoredImage): Promise<OpenFile> {
    const shortestPrefix = description.levels.at(-1)?.prefixBytes ?? HEAD_BYTES;
    const [source, stored] = await Promise.all([
      this.sourceOf(id, description.bytes, Math.min(HEAD_BYTES, shortestPrefix)),
      this.store.read(indexKey(id)),
    ]);
    const file = await OpenFile.open(source, this.limits.maxPixels);
    let index = checkedIndex(stored);
    if (!index || !file.useIndex(index)) {
      index = await file.buildIndex();
      // A read-only store is still served; the index is then rebuilt by each process.
      await this.store.write(indexKey(id), withChecksum(index)).catch(() => {});
    }
    this.files.set(id, file, { size: HEAD_BYTES + 4 * index.length + 3 * description.userDataBytes });
    return file;
  }
}
