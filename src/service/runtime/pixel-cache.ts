import { LRUCache } from "lru-cache";
import { concatInto } from "../../core/bytes/copy.js";
import type { DecodeCache } from "../../core/codec/reader.js";
import type { DecodedImage } from "../../core/image/image.js";
import { BufferPool, type Lease } from "../../core/work/buffer-pool.js";
import { provokeCollection } from "../../pool/garbage.js";

const MAX_IDLE_BYTES = 2 ** 21;
const COLLECT_AFTER_BYTES = 2 ** 25;

/** Decoded parts of stored pictures. An id names its content and every byte has been checked, so an entry is never stale. */
export class PixelCache {
  private readonly entries: LRUCache<string, DecodedImage | Lease>;
  /** Shared buffers, because V8 runs a full collection for every few dozen ordinary ones that the cache grows by. */
  private readonly buffers: BufferPool = new BufferPool(
    (length) => new SharedArrayBuffer(length),
    MAX_IDLE_BYTES,
    (bytes) => this.noteDropped(bytes),
  );
  private droppedBytes = 0;

  constructor(
    readonly maxBytes: number,
    private readonly onGrow: () => void,
  ) {
    this.entries = new LRUCache({
      maxSize: maxBytes,
      sizeCalculation: (entry) => ("data" in entry ? entry.data.length : entry.bytes.buffer.byteLength),
      dispose: (entry) => "release" in entry && entry.release(),
    });
  }

  get bytes(): number {
    return this.entries.calculatedSize;
  }

  get(key: string): DecodedImage | undefined {
    const entry = this.entries.get(key);
    return entry && "data" in entry ? entry : undefined;
  }

  /** Room for what one picture's codec wants to keep. */
  forPicture(id: string): DecodeCache {
    return {
      get: (key): Uint8Array | undefined => {
        const entry = this.entries.get(`${id}:${key}`);
        return entry && "release" in entry ? entry.bytes : undefined;
      },
      set: (key, bytes): void => {
        if (this.entries.has(`${id}:${key}`) || 2 * bytes.length > this.maxBytes) return;
        const lease = this.buffers.lease(bytes.length);
        concatInto([bytes], () => lease.bytes);
        this.set(`${id}:${key}`, lease);
      },
    };
  }

  set(key: string, entry: DecodedImage | Lease): void {
    this.entries.set(key, entry);
    this.onGrow();
  }

  trim(keptBytes: number): void {
    while (this.bytes > Math.max(0, keptBytes)) this.entries.pop();
  }

  private noteDropped(bytes: number): void {
    this.droppedBytes += bytes;
    if (this.droppedBytes < COLLECT_AFTER_BYTES) return;
    this.droppedBytes = 0;
    setImmediate(provokeCollection).unref();
  }
}
