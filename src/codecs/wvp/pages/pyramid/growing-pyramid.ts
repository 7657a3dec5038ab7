// Which tiles can be coded once a part of a picture has been read. LL bands wait here until their siblings have come.

import type { Box } from "../../../../core/image/geometry.js";
import { at } from "../../../../core/lists.js";
import { childrenOf, parentOf, type TileGrid, type TileName, tilesUnder } from "../../tiles/grid.js";
import type { LowBand } from "./tile-tasks.js";

export interface PartWork {
  /** The tiles to code, for each grid. */
  wanted: number[][];
  /** From earlier parts. */
  made: LowBand[];
  /** The tiles whose LL bands a later part needs. */
  handedOn: TileName[];
}

export class GrowingPyramid {
  private readonly waiting: Set<LowBand> = new Set();

  constructor(private readonly grids: readonly TileGrid[]) {}

  /** The full-size tiles of the box, and every coarser tile whose children are then all there. */
  take(box: Box | undefined): PartWork {
    const { grids } = this;
    const last = grids.length - 1;
    const work: PartWork = { wanted: grids.map(() => []), made: [], handedOn: [] };
    if (box) work.wanted[last] = tilesUnder(at(grids, last), 0, box);
    for (let index = last; index > 0; index--) {
      const [own, coarser, fresh] = [at(grids, index), at(grids, index - 1), new Set(at(work.wanted, index))];
      const waiting = new Map(
        [...this.waiting].filter(({ level }) => level === own.level).map((low) => [low.tile, low]),
      );
      for (const parent of new Set([...fresh, ...waiting.keys()].map((tile) => parentOf(own, tile, coarser)))) {
        const children = childrenOf(coarser, parent, own).map(({ tile }) => tile);
        if (!children.every((tile) => fresh.has(tile) || waiting.has(tile))) continue;
        at(work.wanted, index - 1).push(parent);
        work.made.push(...children.flatMap((tile) => waiting.get(tile) ?? []));
        for (const tile of children) fresh.delete(tile);
      }
      for (const tile of fresh) work.handedOn.push({ level: own.level, tile });
    }
    for (const low of work.made) this.waiting.delete(low);
    return work;
  }

  put(low: LowBand): void {
    this.waiting.add(low);
  }
}
