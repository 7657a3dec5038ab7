import type { ByteRange } from "../core/bytes/byte-source.js";
import { type Content, contentWithin } from "../core/bytes/content.js";
import type { Allocate } from "../core/work/plan.js";

export interface StoredObject {
  key: string;
  modified(): Promise<Date | undefined>;
}

/** An object of known length, of which only what is asked for is read. */
export function contentOf(store: Store, key: string, length: number): Content {
  const read = async (offset: number, wanted: number): Promise<Uint8Array> =>
    (await store.read(key, { offset, length: wanted })) ?? new Uint8Array(0);
  return contentWithin({ read }, 0, length);
}

/** Named byte strings. Keys are made by wavepool, never by users; `layout.ts` has them all. */
export interface Store {
  /** Resolves once the bytes are durable. Readers see all of them or none. */
  write(key: string, content: Uint8Array | Content): Promise<void>;
  /** Undefined for a missing key. A range is cut off at the end of the object. For `lend`, see `ByteSource`. */
  read(key: string, range?: ByteRange, lend?: Allocate): Promise<Uint8Array | undefined>;
  /** Where ranges may be read for a moment from an object that has been replaced: the next read gets the present one. */
  refresh?(key: string): void;
  size(key: string): Promise<number | undefined>;
  /** A missing key is no error. */
  remove(key: string): Promise<void>;
  /** The objects under `folder` whose keys sort after `after`, in order. */
  list(folder: string, after?: string): AsyncIterable<StoredObject>;
  /** Throws if the store cannot be reached. */
  check(): Promise<void>;
  /** Removes what interrupted writes have left. */
  sweep(): Promise<void>;
  close(): void;
}
