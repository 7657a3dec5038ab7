// The workers' side of decoding a JPEG page. One task takes a macroblock to its samples, and others paint the picture in
// stripes, each once the macroblocks under it have theirs.

import { copyBytes } from "../../../../core/bytes/copy.js";
import { areaOf, type Box, cutIntoBoxes, type Size, sizeOf } from "../../../../core/image/geometry.js";
import { isTransposing } from "../../../../core/image/orientation.js";
import { copyRows } from "../../../../core/image/raster.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import type { KeptOutput, Order, Plan, Planner, TaskOutput } from "../../../../core/work/plan.js";
import { inputFor, pieceOf, type StagedPieces } from "../../../../core/work/staging.js";
import { blocksInMcu, type DctFrame } from "../../../../jpeg/dct-frame.js";
import { SAMPLE_COST } from "../../samples/sample-coding.js";
import { patchesOf } from "../../tiles/paint.js";
import type { ComponentPlanes } from "./bands.js";
import { boxInFrame, DC_LEVEL, type JpegCoding, MacroblockGrid, uprightBox } from "./coding.js";
import { Macroblock, planesOfPage } from "./macroblock.js";
import { decodeMacroblock } from "./macroblock-coder.js";
import { boxReadFor, type DecodedLevel, paintPart } from "./paint.js";
import { inverseDct, sampleLayoutOf } from "./samples.js";

const STRIPE_PIXELS = 2 ** 18;
const MAX_STRIPE_WIDTH = 2 ** 13;
/** Gathered rows are padded, so a narrow stripe takes far more memory than its pixels. */
const MAX_STRIPE_HEIGHT = 2 ** 10;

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
    input: inputFor(pieces, own),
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

/** Stripes of whole rows reach the result in the fewest copies. Where rows become columns, squares do. */
function stripeSizeOf({ orientation }: JpegCoding, wanted: Box): Size {
  const width = Math.min(
    sizeOf(wanted).width,
    isTransposing(orientation) ? Math.sqrt(STRIPE_PIXELS) : MAX_STRIPE_WIDTH,
  );
  return { width, height: Math.min(Math.floor(STRIPE_PIXELS / width), MAX_STRIPE_HEIGHT) };
}

export const planJpegDecode: Planner<JpegDecodeOrder> = (order, plan) => {
  const { coding, level, macroblocks, box } = order;
  const { frame } = coding;
  const [grid, components, wanted] = [new MacroblockGrid(frame), planesOfPage(frame), boxInFrame(coding, level, box)];
  const layout = sampleLayoutOf(components, level);
  const [samples, tasks] = [new Map<number, Uint8Array>(), new Map<number, number>()];
  const decoded: DecodedLevel = {
    coding,
    level,
    layout,
    box: grid.spanOf(at(macroblocks, 0), at(macroblocks, macroblocks.length - 1)),
    samplesAt: (column, row) => samples.get(row * grid.columns + column) as Uint8Array,
  };
  const stripes = cutIntoBoxes(wanted, stripeSizeOf(coding, wanted)).map((part) => ({
    part,
    under: grid.under(boxReadFor(frame, level, part), level),
  }));

  const planPainting = ({ part, under }: { part: Box; under: number[] }): void => {
    const patches = patchesOf({ samples: coding, box }, uprightBox(coding, level, part));
    const { offset, pitch, rowBytes, rows } = at(patches, 0);
    const run = (workspace: Workspace, pixels: Uint8Array): undefined =>
      void copyRows(paintPart(workspace, decoded, part), { data: pixels, offset, pitch }, rowBytes, rows);
    plan.add({ cost: areaOf(part), input: 0, after: under.flatMap((number) => tasks.get(number) ?? []), patches, run });
  };

  // A stripe is painted a little after its last macroblock is decoded, while the samples are still in the cache.
  let painted = 0;
  for (const [place, number] of macroblocks.entries()) {
    const own = plan.allocate(layout.byteLength);
    const task = planMacroblock(order, plan, components, place, (macroblock): undefined => {
      const made = inverseDct(macroblock, level, layout);
      copyBytes(macroblock.workspace.bytes, made, own.length, own, 0);
    });
    samples.set(number, own);
    tasks.set(number, task);
    while ((stripes[painted]?.under.at(-1) ?? number) + 1 < number) planPainting(at(stripes, painted++));
  }
  for (const stripe of stripes.slice(painted)) planPainting(stripe);
  return statesIn;
};
