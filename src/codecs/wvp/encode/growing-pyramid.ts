// Which tiles can be coded once a part of a picture has been read. Means wait here until their siblings have come.

import type { Box } from "../../../core/image/geometry.js";
import { at } from "../../../core/lists.js";
import type { Tier } from "../page.js";
import { childrenOf, parentOf, tilesUnder } from "../page.js";
import type { PartOrder } from "./plan.js";
import type { MadeQuarter } from "./tile-tasks.js";

export class GrowingPyramid {
  /** For each tier, by tile. */
  private readonly waiting: Map<number, Uint8Array>[];

  constructor(private readonly tiers: readonly Tier[]) {
    this.waiting = tiers.map(() => new Map());
  }

  /** The full-size tiles of the box, and every coarser tile whose children are then all there. */
  take(box: Box | undefined): Pick<PartOrder, "wanted" | "made" | "handedOn"> {
    const { tiers } = this;
    const last = tiers.length - 1;
    const work: ReturnType<GrowingPyramid["take"]> = { wanted: tiers.map(() => []), made: [], handedOn: [] };
    if (box) work.wanted[last] = tilesUnder(at(tiers, last), 0, box);
    for (let tier = last; tier > 0; tier--) {
      const [own, coarser, waiting] = [at(tiers, tier), at(tiers, tier - 1), at(this.waiting, tier)];
      const fresh = new Set(at(work.wanted, tier));
      for (const parent of new Set([...fresh, ...waiting.keys()].map((tile) => parentOf(own, tile, coarser)))) {
        const children = childrenOf(coarser, parent, own).map(({ tile }) => tile);
        if (!children.every((tile) => fresh.has(tile) || waiting.has(tile))) continue;
        at(work.wanted, tier - 1).push(parent);
        for (const tile of children) {
          const kept = waiting.get(tile);
          if (kept) work.made.push({ tier, tile, kept });
          waiting.delete(tile);
          fresh.delete(tile);
        }
      }
      for (const tile of fresh) work.handedOn.push({ tier, tile });
    }
    return work;
  }

  put({ tier, tile, kept }: MadeQuarter): void {
    at(this.waiting, tier).set(tile, kept);
  }
}
