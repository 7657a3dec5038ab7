// A viewer asks for several tiles at once, and they have the same ancestors. One decode makes each, and the others wait for the cache.

import type { DecodeRequest } from "../../../core/codec/reader.js";
import { keyOf, type TileName } from "./grid.js";

/** A cache that has no room keeps nothing, and decodes would then take turns for no gain. */
const MAX_WAITS = 2;

/**
 * `plan` looks into the cache, and `decode` starts before that can change. `coarserOf` gives the tiles of coarser levels
 * that a workload would decode for the cache.
 */
export async function sharingAncestors<Workload, Result>(
  { cache }: DecodeRequest,
  plan: () => Workload,
  coarserOf: (workload: Workload) => readonly TileName[],
  decode: (workload: Workload) => Promise<Result>,
): Promise<Result> {
  for (let waits = 0; ; waits++) {
    const workload = plan();
    const keys = coarserOf(workload).map(keyOf);
    const other = waits < MAX_WAITS && cache?.makerOf(keys);
    if (!other) {
      const decoding = decode(workload);
      cache?.announce(keys, decoding);
      return decoding;
    }
    await other;
  }
}
