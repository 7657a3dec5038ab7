// The workers' side of decoding a JPEG page. One task takes a macroblock to its samples, and a second paints it once its
// neighbours have theirs.

import { copyBytes } from "../../../../core/bytes/copy.js";
import {
  areaOf,
  type Box,
  boxOf,
  intersectionOf,
  isEmptyBox,
  regionOf,
  sizeOf,
} from "../../../../core/image/geometry.js";
import { copyRows } from "../../../../core/image/raster.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import { isIntegerIn } from "../../../../core/options/checks.js";
import type { KeptOutput, Order, Plan, Planner, TaskOutput } from "../../../../core/work/plan.js";
import { inputUpTo, pieceOf, type StagedPieces } from "../../../../core/work/staging.js";
import { blocksInMcu, type DctFrame, subsamplingOf } from "../../../../jpeg/dct-frame.js";
import { SAMPLE_COST } from "../../samples/sample-coding.js";
import { patchesOf } from "../../tiles/paint.js";
import type { ComponentPlanes } from "./bands.js";
import { boxInFrame, DC_LEVEL, type JpegCoding, MacroblockGrid, uprightBox } from "./coding.js";
import { Macroblock, planesOfPage } from "./macroblock.js";
import { decodeMacroblock } from "./macroblock-coder.js";
import { paintMacroblock, smoothingOf } from "./paint.js";
import { fillBorder, inverseDct, sampleLayoutOf } from "./samples.js";

/** Some macroblocks, with their tiles of the levels down to `level`. */
export interface MacroblockOrder extends Order {
  coding: JpegCoding;
  bands: Uint8Array;
  level: number;
  macroblocks: number[];
  /** Level by level, one for each macroblock. */
  pieces: StagedPieces;
}

export interface JpegDecodeOrder extends MacroblockOrder {
  /** Upright. */
  box: Box;
}

/** Adds the task that decodes one macroblock and hands it to `use`, which may give its bytes. Its marks are the states of its tiles. */
export function planMacroblock(
  { coding, bands, level, macroblocks, pieces }: MacroblockOrder,
  plan: Plan,
  components: readonly ComponentPlanes[],
  place: number,
  use: (macroblock: Macroblock, mcus: Box) => Uint8Array[] | undefined,
): number {
  const number = at(macroblocks, place);
  const mcus = new MacroblockGrid(coding.frame).mcusOf(number);
  const own = range(0, DC_LEVEL + 1 - level).map((index) => index * macroblocks.length + place);
  const run = (workspace: Workspace): TaskOutput => {
    const macroblock = new Macroblock(workspace, components, sizeOf(mcus));
    const marks = decodeMacroblock(
      macroblock,
      bands,
      number,
      own.map((piece) => pieceOf(pieces, piece)),
    );
    return { parts: use(macroblock, mcus) ?? [], marks };
  };
  return plan.add({
    cost: costOf(coding.frame, areaOf(mcus), level),
    input: inputUpTo(pieces, at(own, own.length - 1)),
    run,
  });
}

export function costOf({ components }: DctFrame, mcus: number, level: number): number {
  return SAMPLE_COST * mcus * blocksInMcu(components) * (1 + (64 >> (2 * level)));
}

/** The states of each macroblock's tiles. */
export function statesIn(outputs: readonly (KeptOutput | undefined)[]): number[][] {
  return outputs.flatMap((output) => (output ? [[...output.marks]] : []));
}

export const planJpegDecode: Planner<JpegDecodeOrder> = (order, plan) => {
  const { coding, level, macroblocks, box } = order;
  const { frame } = coding;
  const [grid, components, wanted] = [new MacroblockGrid(frame), planesOfPage(frame), boxInFrame(coding, level, box)];
  const layout = sampleLayoutOf(components, level);
  const decoded = new Map<number, { samples: Uint8Array; task: number }>();

  const planPainting = (number: number): void => {
    const area = grid.pixelsOf(number, level);
    const part = intersectionOf(area, wanted);
    if (isEmptyBox(part)) return;
    const neighbourAt = (dx: number, dy: number): { samples: Uint8Array; task: number } | undefined =>
      isIntegerIn((number % grid.columns) + dx, 0, grid.columns - 1)
        ? decoded.get(number + dy * grid.columns + dx)
        : undefined;
    const patches = patchesOf({ samples: coding, box }, uprightBox(coding, level, part));
    const run = (workspace: Workspace, pixels: Uint8Array): undefined => {
      const samples = workspace.load(neighbourAt(0, 0)?.samples as Uint8Array);
      for (const [index, component] of components.entries()) {
        const [{ across, down }, { isAcross, isDown }] = [
          subsamplingOf(frame, component),
          smoothingOf(frame, component),
        ];
        const used = { width: Math.ceil(sizeOf(area).width / across), height: Math.ceil(sizeOf(area).height / down) };
        if (isAcross || isDown)
          fillBorder(
            workspace.bytes.subarray(samples),
            at(layout.planes, index),
            used,
            (dx, dy) => neighbourAt(dx, dy)?.samples,
          );
      }
      const { offset, pitch, rowBytes, rows } = at(patches, 0);
      copyRows(
        paintMacroblock(workspace, coding, samples, layout, boxOf(regionOf(part, area))),
        { data: pixels, offset, pitch },
        rowBytes,
        rows,
      );
    };
    const after = range(0, 9).flatMap((each) => neighbourAt((each % 3) - 1, Math.floor(each / 3) - 1)?.task ?? []);
    plan.add({ cost: areaOf(part), input: 0, after, patches, run });
  };

  // A macroblock is painted a little after its last neighbour is decoded, while its samples are still in the cache.
  let painted = 0;
  for (const [place, number] of macroblocks.entries()) {
    const samples = plan.allocate(layout.byteLength);
    const task = planMacroblock(order, plan, components, place, (macroblock): undefined => {
      const made = inverseDct(macroblock, level, layout);
      copyBytes(macroblock.workspace.bytes, made, samples.length, samples, 0);
    });
    decoded.set(number, { samples, task });
    while (at(macroblocks, painted) + grid.columns + 2 < number) planPainting(at(macroblocks, painted++));
  }
  for (const number of macroblocks.slice(painted)) planPainting(number);
  return statesIn;
};
