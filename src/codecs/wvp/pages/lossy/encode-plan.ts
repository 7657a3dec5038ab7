// The workers' side of encoding a lossy page. One task takes a tile through the wavelet and codes its subbands.

import { concatInto, copyBytes } from "../../../../core/bytes/copy.js";
import type { Size } from "../../../../core/image/geometry.js";
import { sizeOf } from "../../../../core/image/geometry.js";
import { sampleBytesOf } from "../../../../core/image/modes.js";
import type { Address, Span, Workspace } from "../../../../core/kernels/workspace.js";
import { range, sum } from "../../../../core/lists.js";
import type { Needs } from "../../../../core/work/executor.js";
import type { KeptOutput, Planner, Task, TaskOutput } from "../../../../core/work/plan.js";
import type { PixelInput } from "../../samples/converter.js";
import { countSamples, SAMPLE_COST } from "../../samples/sample-coding.js";
import type { TileName } from "../../tiles/grid.js";
import { keyOf } from "../../tiles/grid.js";
import { appendTileCrc } from "../../tiles/tile-table.js";
import type { LowPiece, RowSource } from "./analysis.js";
import { analyseTile, lowPieceBytesOf, piecesUnder, rowsOfPieces, rowsOfPixels } from "./analysis.js";
import { newBandRows } from "./band-rows.js";
import type { LossyCoding } from "./coding.js";
import { MARGIN, stepsAt } from "./coding.js";
import { Macroblock } from "./macroblock.js";
import { encodeBands, joinTile } from "./macroblock-coder.js";
import { WholeNumbers } from "./whole-numbers.js";
import { boxOfName } from "./workload.js";

export const MAGNITUDE_BINS = 256;
/** A survey counts one coefficient of so many, but all of a small tile. */
const SURVEY_STEP = 5;
const MAX_PIXELS_SURVEYED_WHOLE = 2 ** 14;

export interface LossyEncodeOrder {
  kind: "wvp.lossy.encode";
  coding: LossyCoding;
  effort: number;
  /** A survey codes no subband, and counts their magnitudes in steps. */
  isSurvey: boolean;
  /** Finest first. */
  tiles: TileName[];
  /** For level 0. It counts from the corner of the picture, but may have only the tiles' pixels and their margins. */
  input?: PixelInput;
  /** Those that the tiles need, and do not make themselves. */
  pieces: LowPiece[];
  /** Whether the tiles' LL bands follow them in the result. */
  handsOn: boolean;
}

export interface CodedTiles {
  bytes: Uint8Array;
  lengths: number[];
  /** What the models and streams of subbands take. */
  bandBytes: number;
  magnitudes: number[];
}

/** Its marks are the bytes of its subbands, and then a survey's bins. `handOn` takes the LL band, below the top level. */
function encodeTile(
  workspace: Workspace,
  order: LossyEncodeOrder,
  name: TileName,
  size: Size,
  rows: RowSource,
  handOn?: (low: Address) => void,
): TaskOutput {
  const { coding, effort, isSurvey } = order;
  const numbers = new WholeNumbers(workspace, coding, name.level, size);
  const rowAt: RowSource = (y) => {
    const row = rows(y);
    if (y >= 0 && y < size.height) numbers.takeRow(row, y);
    return row;
  };
  if (!handOn) {
    for (const y of range(0, size.height)) rowAt(y);
    return { parts: [appendTileCrc(workspace, numbers.encode() as Span, name)], marks: [0] };
  }
  const macroblock = new Macroblock(workspace, size, stepsAt(coding, name.level));
  const [kernels, bins] = [workspace.kernels(2), workspace.load(new Uint8Array(4 * MAGNITUDE_BINS))];
  const surveyStep = size.width * size.height > MAX_PIXELS_SURVEYED_WHOLE ? SURVEY_STEP : 1;
  const bands = newBandRows(macroblock, isSurvey ? surveyStep : 0, bins);
  handOn(analyseTile(workspace, coding, size, numbers.isEmpty ? rows : rowAt, bands));
  const filledRows = bands.map((band) => kernels.finishBandRows(band));
  const [model, streams] = encodeBands(macroblock, filledRows, coding.tune, effort, name.level);
  const coded = joinTile(workspace, model, numbers.encode(), streams);
  const counts = isSurvey ? new Uint32Array(workspace.bytes.buffer, bins, MAGNITUDE_BINS) : [];
  return {
    parts: [appendTileCrc(workspace, coded, name)],
    marks: [streams ? model.length + streams[1] - streams[0] : 0, ...counts],
  };
}

export function encodingNeedsOf(coding: LossyCoding, tiles: readonly TileName[]): Needs {
  const sizes = tiles.map((name) => sizeOf(boxOfName(coding, name)));
  const samples = sum(sizes.map((size) => countSamples(size, coding.format)));
  return {
    cost: SAMPLE_COST * samples,
    scratchBytes: sum(sizes.map((size) => 64 + lowPieceBytesOf(coding, size))),
    outputBytes: 2 ** 16 + 8 * MAGNITUDE_BINS * tiles.length + samples * Math.min(2, sampleBytesOf(coding.format)),
  };
}

export const planLossyEncode: Planner<LossyEncodeOrder> = (order, plan) => {
  const { coding, input } = order;
  const pieces = new Map<string, LowPiece & { task?: number }>(order.pieces.map((piece) => [keyOf(piece), piece]));
  for (const name of order.tiles) {
    const { level, tile } = name;
    const box = boxOfName(coding, name);
    const lowBytes = level < coding.topLevel ? plan.allocate(lowPieceBytesOf(coding, sizeOf(box))) : undefined;
    const needed = (level > 0 ? piecesUnder(coding, level, box) : []).map(
      (finer) => pieces.get(keyOf({ level: level - 1, tile: finer })) as LowPiece & { task?: number },
    );
    const run: Task["run"] = (workspace, _, release) => {
      const rows =
        level > 0
          ? rowsOfPieces(workspace, coding, level, box, needed)
          : rowsOfPixels(workspace, coding, input as PixelInput, box);
      if (!lowBytes) return encodeTile(workspace, order, name, sizeOf(box), rows);
      return encodeTile(workspace, order, name, sizeOf(box), rows, (low) => {
        copyBytes(workspace.bytes, low, lowBytes.length, lowBytes, 0);
        // The coarsest levels have one tile each, and would otherwise leave all other workers idle.
        release();
      });
    };
    const task = plan.add({
      cost: SAMPLE_COST * countSamples(sizeOf(box), coding.format),
      input: level > 0 ? 0 : Math.min(coding.height, box.bottom + MARGIN),
      after: needed.flatMap((piece) => piece.task ?? []),
      run,
    });
    if (lowBytes) pieces.set(keyOf(name), { level, tile, bytes: lowBytes, task });
  }
  return (outputs, allocateResult): CodedTiles => {
    const coded = outputs as KeptOutput[];
    const handedOn = order.handsOn ? order.tiles.flatMap((name) => pieces.get(keyOf(name))?.bytes ?? []) : [];
    const parts = [...coded.map(({ bytes }) => bytes), ...handedOn];
    const totalOf = (mark: number): number => sum(coded.map(({ marks }) => marks[mark] ?? 0));
    return {
      bytes: concatInto(parts, allocateResult),
      lengths: parts.map(({ length }) => length),
      bandBytes: totalOf(0),
      magnitudes: range(0, order.isSurvey ? MAGNITUDE_BINS : 0).map((bin) => totalOf(1 + bin)),
    };
  };
};
