// Which tiles a decode needs, and where their means lie.

import type { ByteRange } from "../../../core/bytes/byte-source.js";
import type { DecodeRequest } from "../../../core/codec/definition.js";
import { at } from "../../../core/lists.js";
import type { Coding, Tier } from "../page.js";
import { childrenOf, parentOf, tileCount, tilesUnder } from "../page.js";
import type { TileWork } from "./plan.js";
import { meansBytesOf } from "./plan.js";

/** Up to this many tiles, a decode is a viewer's, whose neighbours will soon be wanted. */
const MOST_TILES_FOR_CACHE = 9;
const ALIGNMENT = 64;

/** Gives the means of tiles their places in one buffer. */
export class MeansPlaces {
  private readonly places: Map<string, ByteRange> = new Map();
  byteLength: number = 0;

  constructor(
    private readonly coding: Coding,
    private readonly tiers: readonly Tier[],
  ) {}

  static keyOf(tier: number, tile: number): string {
    return `${tier}/${tile}`;
  }

  get all(): Iterable<[key: string, place: ByteRange]> {
    return this.places;
  }

  find(tier: number, tile: number): number | undefined {
    return this.places.get(MeansPlaces.keyOf(tier, tile))?.offset;
  }

  add(tier: number, tile: number): void {
    if (this.tiers[tier]?.method !== "predicted" || this.find(tier, tile) !== undefined) return;
    const length = meansBytesOf(this.coding, at(this.tiers, tier), tile);
    this.places.set(MeansPlaces.keyOf(tier, tile), { offset: this.byteLength, length });
    this.byteLength += Math.ceil(length / ALIGNMENT) * ALIGNMENT;
  }

  workFor(tier: number, tile: number, use: TileWork["use"]): TileWork {
    const finer = this.tiers[tier + 1];
    const children =
      finer?.method === "predicted" && use !== "check" ? childrenOf(at(this.tiers, tier), tile, finer) : [];
    return {
      tier,
      tile,
      use,
      meansAt: this.find(tier, tile),
      childrenAt: children.map((child) => this.find(tier + 1, child.tile)),
    };
  }
}

export interface Workload {
  /** Coarsest first. */
  tiles: TileWork[];
  places: MeansPlaces;
  /** The means that the cache had, by their keys. Set only where the others should go into it. */
  cached?: Map<string, Uint8Array>;
}

/** The tiles of tier `target` under the box, and their ancestors as far as the cache does not have their means. */
export function workloadFor(
  coding: Coding,
  tiers: readonly Tier[],
  target: number,
  { level, box, cache }: DecodeRequest,
): Workload {
  const places = new MeansPlaces(coding, tiers);
  const wanted: number[][] = [];
  wanted[target] = tilesUnder(at(tiers, target), level, box);
  const count = at(wanted, target).length;
  const cached =
    cache && count <= MOST_TILES_FOR_CACHE && count < tileCount(at(tiers, target))
      ? new Map<string, Uint8Array>()
      : undefined;
  for (let tier = target; at(tiers, tier).method === "predicted"; tier--) {
    const [own, coarser] = [at(tiers, tier), at(tiers, tier - 1)];
    const parents = new Set<number>();
    for (const tile of at(wanted, tier)) {
      places.add(tier, tile);
      if (!cached || !cache?.get(MeansPlaces.keyOf(tier, tile))) parents.add(parentOf(own, tile, coarser));
    }
    for (const tile of cached ? at(wanted, tier) : []) {
      const known = parents.has(parentOf(own, tile, coarser)) ? undefined : cache?.get(MeansPlaces.keyOf(tier, tile));
      if (known) cached?.set(MeansPlaces.keyOf(tier, tile), known);
    }
    for (const parent of cached ? parents : [])
      for (const child of childrenOf(coarser, parent, own)) places.add(tier, child.tile);
    wanted[tier - 1] = [...parents].sort((a, b) => a - b);
  }
  const tiles = wanted.flatMap((ofTier, tier) =>
    ofTier.map((tile) => places.workFor(tier, tile, tier === target ? "paint" : "parent")),
  );
  return { tiles, places, cached };
}
