// The calling thread's side of one pass over a picture. A wanted size takes several.

import type { Content, Keep } from "../../../../core/bytes/content.js";
import { contentWithin, copyContent, joinContents } from "../../../../core/bytes/content.js";
import { concatInSlices } from "../../../../core/bytes/copy.js";
import type { EncodedFile } from "../../../../core/codec/definition.js";
import type { Box } from "../../../../core/image/geometry.js";
import { clipBox, wholeBox } from "../../../../core/image/geometry.js";
import type { LargePicture } from "../../../../core/image/large-picture.js";
import { forEachWindow, partsOfWindow, rowsOfPart } from "../../../../core/image/large-picture.js";
import { at, cutUp, sum } from "../../../../core/lists.js";
import { type Call, IN_BACKGROUND } from "../../../../core/work/call.js";
import { mapLimited } from "../../../../core/work/concurrency.js";
import type { Assembled, Attached, CodedLevel } from "../../container/assembly.js";
import { assemblePage } from "../../container/assembly.js";
import { leafChunk } from "../../container/chunks.js";
import { interleaved } from "../../samples/converter.js";
import { planeCountOf } from "../../samples/sample-coding.js";
import { allTilesOf, keyOf, tileCount, tilesUnder } from "../../tiles/grid.js";
import { tileTableOf } from "../../tiles/tile-table.js";
import type { StagedPicture } from "../kind.js";
import type { LowPiece } from "./analysis.js";
import { piecesUnder } from "./analysis.js";
import type { LossyCoding } from "./coding.js";
import { gridsOfLossy } from "./coding.js";
import type { CodedTiles, LossyEncodeOrder } from "./encode-plan.js";
import { encodingNeedsOf } from "./encode-plan.js";
import { LOSSY_HEAD_TAG, writeLossyHead } from "./head.js";
import { withMargin } from "./margins.js";

export interface LossyPass<File> {
  /** Is only asked for once a pass is kept. */
  finish(): Promise<File>;
  bytes: number;
  /** Of those, what the subbands take, and what the top level does. */
  bandBytes: number;
  topBytes: number;
  /** From a survey. */
  magnitudes: number[];
}

export type LossyEncoder<File> = (coding: LossyCoding, isSurvey: boolean) => Promise<LossyPass<File>>;

/** `tiles` has those of each level, from level 0 on. */
function passOf<Tile extends { length: number }, File>(
  coding: LossyCoding,
  tiles: readonly Tile[][],
  results: readonly Omit<CodedTiles, "bytes" | "lengths">[],
  attached: Attached,
  finish: (assembled: Assembled<Tile>) => Promise<File>,
): LossyPass<File> {
  const levels = gridsOfLossy(coding).map(({ level }): CodedLevel<Tile> => {
    const parts = [...tileTableOf(level, at(tiles, level)), ...at(tiles, level)];
    return { level, parts, length: sum(parts.map(({ length }) => length)) };
  });
  const head = writeLossyHead(
    coding,
    levels.map(({ length }) => length),
  );
  const assembled = assemblePage(leafChunk(LOSSY_HEAD_TAG, head), levels, attached);
  return {
    finish: () => finish(assembled),
    bytes: sum(assembled.parts.map(({ length }) => length)),
    bandBytes: sum(results.map(({ bandBytes }) => bandBytes)),
    topBytes: at(levels, 0).length,
    magnitudes: at(results, 0).magnitudes.map((_, bin) => sum(results.map(({ magnitudes }) => at(magnitudes, bin)))),
  };
}

export function lossyEncoderOf(picture: StagedPicture, effort: number, attached: Attached): LossyEncoder<EncodedFile> {
  return async (coding, isSurvey) => {
    const grids = gridsOfLossy(coding).reverse();
    const tiles = grids.flatMap(allTilesOf);
    const order: LossyEncodeOrder = {
      kind: "wvp.lossy.encode",
      coding,
      effort,
      isSurvey,
      tiles,
      input: picture.input,
      pieces: [],
      handsOn: false,
    };
    const result = await picture.run<CodedTiles>(order, encodingNeedsOf(coding, tiles));
    const coded = cutUp(result.lengths, (offset, length) => result.bytes.subarray(offset, offset + length));
    const byLevel = grids.map((grid) => coded.splice(0, tileCount(grid)));
    return passOf(coding, byLevel, [result], attached, async ({ parts, ...levels }) => ({
      bytes: await concatInSlices(parts),
      ...levels,
    }));
  };
}

/** Level by level, and window by window. The LL bands are the same in every pass, so only the first one keeps them. */
export function largeLossyEncoderOf(
  picture: LargePicture,
  effort: number,
  attached: Attached,
  keep: Keep,
  call: Call,
): LossyEncoder<Content> {
  const lowBands = new Map<string, Content>();
  return async (coding, isSurvey) => {
    const [grids, tileSide, handsOn] = [gridsOfLossy(coding).reverse(), 2 ** coding.tileBits, lowBands.size === 0];
    const [coded, results]: [Content[][], Omit<CodedTiles, "bytes" | "lengths">[]] = [grids.map(() => []), []];
    const encodePart = async (
      level: number,
      box: Box,
      given: Pick<LossyEncodeOrder, "input" | "pieces">,
      own: Call,
    ): Promise<void> => {
      const tiles = tilesUnder(at(grids, level), level, box).map((tile) => ({ level, tile }));
      const order: LossyEncodeOrder = { kind: "wvp.lossy.encode", coding, effort, isSurvey, tiles, handsOn, ...given };
      const { bytes, lengths, ...counts } = await own.run<CodedTiles>(order, encodingNeedsOf(coding, tiles));
      const kept = await keep(bytes);
      for (const [index, part] of cutUp(lengths, (offset, length) => contentWithin(kept, offset, length)).entries()) {
        if (index < tiles.length) at(coded, level)[at(tiles, index).tile] = part;
        else lowBands.set(keyOf(at(tiles, index - tiles.length)), part);
      }
      results.push(counts);
    };
    await forEachWindow(picture, tileSide, call, async (window, own) => {
      const read = clipBox(withMargin(window), picture);
      const input = interleaved([rowsOfPart(await picture.read(read, own), read, wholeBox(picture), picture)]);
      for (const box of partsOfWindow(picture, window, tileSide))
        await own.subcall((part) => encodePart(0, box, { input, pieces: [] }, part), IN_BACKGROUND);
    });
    const floats = { mode: "generic", sampleType: "f32", channels: 2 * planeCountOf(coding.format) } as const;
    for (const { level, width, height } of grids.slice(1)) {
      const encodeWindow = async (box: Box, own: Call): Promise<void> => {
        const pieces = await mapLimited(piecesUnder(coding, level, box), 1, async (tile): Promise<LowPiece> => {
          const low = lowBands.get(keyOf({ level: level - 1, tile })) as Content;
          return { level: level - 1, tile, bytes: await copyContent(low, own.allocate(low.length)) };
        });
        await encodePart(level, box, { pieces }, own);
      };
      await call.subcall(
        (own) => forEachWindow({ width, height, ...floats }, tileSide, own, encodeWindow),
        IN_BACKGROUND,
      );
    }
    return passOf(coding, coded, results, attached, async ({ parts }) => joinContents(parts));
  };
}
