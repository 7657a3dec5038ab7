// Gives an older store the keys that it lacks. It only adds, so it can be stopped and run again.

import { setTimeout as sleep } from "node:timers/promises";
import { WavepoolError } from "../../core/errors.js";
import { mapLimited } from "../../core/work/concurrency.js";
import { type AddedKeys, hasAll, markHavingAll } from "../../store/layout.js";
import type { Store } from "../../store/store.js";

export interface BackfillPlan {
  keys: AddedKeys;
  /** What a request that cannot wait is told. */
  activity: string;
  items(): AsyncGenerator<string>;
  /** Says whether the item's key was missing. */
  addIfMissing(item: string): Promise<boolean>;
}

const ITEMS_AT_ONCE = 16;
/** A request waits this long, and the work then goes on without it. */
const LONGEST_WAIT_MS = 10_000;

export class Backfill {
  private isComplete = false;
  private running: Promise<number> | undefined;

  constructor(
    private readonly store: Store,
    private readonly plan: BackfillPlan,
  ) {}

  /** Says how many keys were missing. */
  run(): Promise<number> {
    this.running ??= this.addMissing().finally(() => {
      this.running = undefined;
    });
    return this.running;
  }

  /** Runs it first, if the store needs that. */
  async ready(): Promise<void> {
    this.isComplete ||= await hasAll(this.store, this.plan.keys);
    if (this.isComplete) return;
    await Promise.race([this.run(), sleep(LONGEST_WAIT_MS, undefined, { ref: false })]);
    if (!this.isComplete)
      throw new WavepoolError(
        "busy",
        `${this.plan.activity}, which happens once. Try again later; \`wavepool upgrade\` does it ahead of time.`,
      );
  }

  private async addMissing(): Promise<number> {
    let added = 0;
    await mapLimited(this.plan.items(), ITEMS_AT_ONCE, async (item) => {
      if (await this.plan.addIfMissing(item)) added++;
    });
    await markHavingAll(this.store, this.plan.keys);
    this.isComplete = true;
    return added;
  }
}
