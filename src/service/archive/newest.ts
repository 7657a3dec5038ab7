// The order "newest first" is an empty object for each picture, under a key that sorts by its date.

import { imageIds, newestKey, newestPlaceOf, recordKey } from "../../store/layout.js";
import type { Store } from "../../store/store.js";
import { Backfill } from "./backfill.js";
import { readRecord, type StoredImage } from "./record.js";

export class NewestOrder {
  readonly backfill: Backfill;

  constructor(private readonly store: Store) {
    this.backfill = new Backfill(store, {
      keys: "newest",
      activity: "This store's pictures are being sorted by date",
      items: () => imageIds(store),
      addIfMissing: (id) => this.addIfMissing(id),
    });
  }

  add({ id, created }: Pick<StoredImage, "id" | "created">): Promise<void> {
    return this.store.write(newestKey(newestPlaceOf(id, created)), new Uint8Array(0));
  }

  remove({ id, created }: Pick<StoredImage, "id" | "created">): Promise<void> {
    return this.store.remove(newestKey(newestPlaceOf(id, created)));
  }

  private async addIfMissing(id: string): Promise<boolean> {
    const created = readRecord(id, await this.store.read(recordKey(id))).image?.created;
    if ((await this.store.size(newestKey(newestPlaceOf(id, created)))) !== undefined) return false;
    await this.add({ id, created });
    return true;
  }
}
