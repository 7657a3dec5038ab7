// The order "newest first" is an empty object for each picture, under a key that sorts by its date.

import { setTimeout as sleep } from "node:timers/promises";
import { WavepoolError } from "../../core/errors.js";
import { inLanes } from "../../core/work/lanes.js";
import { hasNewestOrder, imageIds, newestKey, newestPlaceOf, recordKey, writeMarker } from "../../store/layout.js";
import type { Store } from "../../store/store.js";
import { readRecord, type StoredImage } from "./record.js";

const PICTURES_AT_ONCE = 16;
/** A request waits this long for an older store's upgrade, which then goes on without it. */
const LONGEST_WAIT_MS = 10_000;

export class NewestOrder {
  private isComplete = false;
  private upgrading: Promise<number> | undefined;

  constructor(private readonly store: Store) {}

  add({ id, created }: Pick<StoredImage, "id" | "created">): Promise<void> {
    return this.store.write(newestKey(newestPlaceOf(id, created)), new Uint8Array(0));
  }

  remove({ id, created }: Pick<StoredImage, "id" | "created">): Promise<void> {
    return this.store.remove(newestKey(newestPlaceOf(id, created)));
  }

  /** Gives every picture its place, and says how many had none. It only adds, so it can be stopped and run again. */
  upgrade(): Promise<number> {
    this.upgrading ??= this.addMissing().finally(() => {
      this.upgrading = undefined;
    });
    return this.upgrading;
  }

  /** Upgrades the store first, if it needs that. */
  async ready(): Promise<void> {
    this.isComplete ||= await hasNewestOrder(this.store);
    if (this.isComplete) return;
    await Promise.race([this.upgrade(), sleep(LONGEST_WAIT_MS, undefined, { ref: false })]);
    if (!this.isComplete)
      throw new WavepoolError(
        "busy",
        "This store's pictures are being sorted by date, which happens once. Try again later; `wavepool upgrade` does it ahead of time.",
      );
  }

  private async addMissing(): Promise<number> {
    const { store } = this;
    const ids = imageIds(store);
    let added = 0;
    await inLanes(PICTURES_AT_ONCE, PICTURES_AT_ONCE, async () => {
      for await (const id of ids) {
        const created = readRecord(id, await store.read(recordKey(id))).image?.created;
        if ((await store.size(newestKey(newestPlaceOf(id, created)))) !== undefined) continue;
        await this.add({ id, created });
        added++;
      }
    });
    await writeMarker(store, true);
    this.isComplete = true;
    return added;
  }
}
