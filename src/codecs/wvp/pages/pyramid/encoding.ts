// What differs between the kinds of page that have a Haar pyramid, when one is encoded.

import type { Span } from "../../../../core/kernels/workspace.js";
import { at, sum } from "../../../../core/lists.js";
import { type Assembled, type Attached, assemblePage, type CodedLevel } from "../../container/assembly.js";
import { leafChunk } from "../../container/chunks.js";
import type { Effort } from "../../entropy/bands/efforts.js";
import type { Model } from "../../entropy/bands/model.js";
import { encodePixels, METHOD } from "../../entropy/pixels/pixel-coder.js";
import type { Planes } from "../../samples/planes.js";
import { tileTableOf } from "../../tiles/tile-table.js";
import type { PageKind } from "../kind.js";
import { gridsOf, type HaarCoding } from "./coding.js";
import { writeHaarHead } from "./head.js";
import type { Pyramid } from "./pyramid.js";
import { encodeSubbands, type ModelChoice } from "./subband-tile.js";
import type { TrainingSet } from "./training-sets.js";

export interface HaarEncoding {
  coding: HaarCoding;
  /** With the sample coding of its own levels. */
  pyramid: Pyramid;
  effort: Effort;
  trainingSets: TrainingSet[];
  /** From full-size planes to those of the pyramid. */
  forPyramid(tile: Planes): Planes;
  /** `low` is the tile at the next stored level. `modelsAt` has the models of the sets of level 0 and of those in tiles. */
  encodeFullSize(tile: Planes, low: Planes, modelsAt: (level: number, isInTile: boolean) => ModelChoice): Span;
  /** The finest level of the pyramid that is worth its bytes. */
  firstLevelKept(levelBytes: readonly number[]): number;
}

export interface HaarKind<Coding extends HaarCoding> extends Pick<PageKind<Coding>, "name" | "headTag"> {
  encodingOf(coding: Coding, effort: number): HaarEncoding;
}

/** For a tile of the pyramid. The top one needs no LL band. */
export function encodePyramidTile(
  tile: Planes,
  low: Planes,
  level: number,
  pyramid: Pyramid,
  modelOf: ModelChoice,
): Span {
  return level === pyramid.topLevel
    ? encodePixels(tile, "numbers", METHOD.medWithLms)
    : encodeSubbands(tile, low, pyramid, modelOf);
}

/** `tiles` has those of each of `gridsOf`. */
export function assemble<Tile extends { length: number }>(
  headTag: string,
  { coding: planned, trainingSets, firstLevelKept }: HaarEncoding,
  { tiles, sampleSum }: { tiles: readonly Tile[][]; sampleSum: number },
  trained: Model[],
  attached: Attached,
): Assembled<Tile> {
  const all = gridsOf(planned).map(({ level }, index): CodedLevel<Tile> => {
    const parts = [...tileTableOf(level, at(tiles, index)), ...at(tiles, index)];
    return { level, parts, length: sum(parts.map(({ length }) => length)) };
  });
  const coding = { ...planned, firstLevel: firstLevelKept(all.map(({ length }) => length)) };
  const levels = all.filter(({ level }) => level >= coding.firstLevel || level === 0);
  const models = coding.firstLevel < coding.topLevel || trainingSets.some(({ isInTile }) => isInTile) ? trained : [];
  const head = writeHaarHead({ coding, models, sampleSum, levelBytes: levels.map(({ length }) => length) });
  return assemblePage(leafChunk(headTag, head), levels, attached);
}
