import { LRUCache } from "lru-cache";
import { concatInto } from "../../core/bytes/copy.js";
import type { DecodeCache } from "../../core/codec/reader.js";
import type { DecodedImage } from "../../core/image/image.js";
import { BufferPool, type Lease } from "../../core/work/buffer-pool.js";
import { provokeCollection } from "../../pool/garbage.js";

const LARGEST_SEGMENT_BYTES = 2 ** 22;
const MIN_SEGMENTS = 8;
const COLLECT_AFTER_BYTES = 2 ** 25;

/**
 * What codecs keep is appended to segments of one size, which are evicted whole and then used again. A buffer for each
 * entry would cost more in page faults and collections than the entry saves.
 */
interface Segment {
  name: string;
  lease: Lease;
  usedBytes: number;
  keys: string[];
}

/** Decoded parts of stored pictures. An id names its content and every byte has been checked, so an entry is never stale. */
export class PixelCache {
  private readonly entries: LRUCache<string, DecodedImage | Segment>;
  private readonly kept: Map<string, { segment: Segment; bytes: Uint8Array }> = new Map();
  private readonly makers: Map<string, Promise<void>> = new Map();
  /** Shared buffers, because V8 runs a full collection for every few dozen ordinary ones that the cache grows by. */
  private readonly buffers: BufferPool;
  private readonly segmentBytes: number;
  private filling: Segment | undefined;
  private segmentCount = 0;
  private droppedBytes = 0;

  constructor(
    readonly maxBytes: number,
    private readonly onGrow: () => void,
  ) {
    this.segmentBytes = Math.min(LARGEST_SEGMENT_BYTES, 2 ** Math.floor(Math.log2(maxBytes / MIN_SEGMENTS)));
    this.buffers = new BufferPool(
      (length) => new SharedArrayBuffer(length),
      2 * this.segmentBytes,
      (bytes) => this.noteDropped(bytes),
    );
    this.entries = new LRUCache({
      maxSize: maxBytes,
      sizeCalculation: (entry) => ("data" in entry ? entry.data.length : entry.lease.bytes.buffer.byteLength),
      dispose: (entry) => "lease" in entry && this.evict(entry),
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
        const entry = this.kept.get(`${id}:${key}`);
        return entry && this.entries.get(entry.segment.name) && entry.bytes;
      },
      set: (key, bytes): void => this.append(`${id}:${key}`, bytes),
      announce: (parts, work): void => {
        const keys = parts.map((part) => `${id}:${part}`);
        const end = (): void => {
          for (const key of keys) if (this.makers.get(key) === ended) this.makers.delete(key);
        };
        const ended: Promise<void> = work.then(end, end);
        for (const key of keys) this.makers.set(key, ended);
      },
      makerOf: (parts): Promise<void> | undefined =>
        parts.map((part) => this.makers.get(`${id}:${part}`)).find((maker) => maker !== undefined),
    };
  }

  set(key: string, entry: DecodedImage | Segment): void {
    this.entries.set(key, entry);
    this.onGrow();
  }

  trim(keptBytes: number): void {
    while (this.bytes > Math.max(0, keptBytes)) this.entries.pop();
  }

  private append(key: string, given: Uint8Array): void {
    const { length } = given;
    if (this.kept.has(key) || 2 * length > this.maxBytes) return;
    if (!this.filling || this.filling.usedBytes + length > this.filling.lease.bytes.length) {
      const lease = this.buffers.lease(Math.max(length, this.segmentBytes));
      this.filling = { name: `segment ${this.segmentCount++}`, lease, usedBytes: 0, keys: [] };
      this.set(this.filling.name, this.filling);
    }
    // Where the budget has no room, the new segment has been evicted at once.
    const segment = this.filling;
    if (!segment) return;
    const bytes = concatInto([given], () =>
      segment.lease.bytes.subarray(segment.usedBytes, segment.usedBytes + length),
    );
    segment.usedBytes += length;
    segment.keys.push(key);
    this.kept.set(key, { segment, bytes });
  }

  private evict(segment: Segment): void {
    for (const key of segment.keys) this.kept.delete(key);
    if (this.filling === segment) this.filling = undefined;
    segment.lease.release();
  }

  private noteDropped(bytes: number): void {
    this.droppedBytes += bytes;
    if (this.droppedBytes < COLLECT_AFTER_BYTES) return;
    this.droppedBytes = 0;
    setImmediate(provokeCollection).unref();
  }
}
