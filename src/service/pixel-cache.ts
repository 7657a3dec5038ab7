import { LRUCache } from "lru-cache";
import type { DecodedImage } from "../core/image/image.js";

/** Decoded parts of stored pictures. An id names its content and every byte has been checked, so an entry is never stale. */
export class PixelCache {
  private readonly entries: LRUCache<string, DecodedImage>;

  constructor(
    readonly maxBytes: number,
    private readonly onGrow: () => void,
  ) {
    this.entries = new LRUCache({ maxSize: maxBytes, sizeCalculation: ({ data }) => data.length });
  }

  get bytes(): number {
    return this.entries.calculatedSize;
  }

  get(key: string): DecodedImage | undefined {
    return this.entries.get(key);
  }

  set(key: string, image: DecodedImage): void {
    this.entries.set(key, image);
    this.onGrow();
  }

  trim(keptBytes: number): void {
    while (this.bytes > Math.max(0, keptBytes)) this.entries.pop();
  }
}
