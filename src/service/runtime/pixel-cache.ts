import { LRUCache } from "lru-cache";
import type { DecodeCache } from "../../core/codec/reader.js";
import type { DecodedImage } from "../../core/image/image.js";

/** Decoded parts of stored pictures. An id names its content and every byte has been checked, so an entry is never stale. */
export class PixelCache {
  private readonly entries: LRUCache<string, DecodedImage | Uint8Array>;

  constructor(
    readonly maxBytes: number,
    private readonly onGrow: () => void,
  ) {
    this.entries = new LRUCache({
      maxSize: maxBytes,
      sizeCalculation: (entry) => (entry instanceof Uint8Array ? entry : entry.data).length,
    });
  }

  get bytes(): number {
    return this.entries.calculatedSize;
  }

  get(key: string): DecodedImage | undefined {
    const entry = this.entries.get(key);
    return entry instanceof Uint8Array ? undefined : entry;
  }

  /** Room for what one picture's codec wants to keep. */
  forPicture(id: string): DecodeCache {
    return {
      get: (key): Uint8Array | undefined => {
        const entry = this.entries.get(`${id}:${key}`);
        return entry instanceof Uint8Array ? entry : undefined;
      },
      set: (key, bytes) => this.set(`${id}:${key}`, bytes),
    };
  }

  set(key: string, entry: DecodedImage | Uint8Array): void {
    this.entries.set(key, entry);
    this.onGrow();
  }

  trim(keptBytes: number): void {
    while (this.bytes > Math.max(0, keptBytes)) this.entries.pop();
  }
}
