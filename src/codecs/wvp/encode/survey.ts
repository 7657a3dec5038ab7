// Finds which numbers a picture uses.

import { viewOf } from "../../../core/bytes/views.js";
import { hasFloatSamples } from "../../../core/image/sample-types.js";
import type { Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import type { Planner, TaskOutput } from "../../../core/work/plan.js";
import { cutStripes } from "../../../core/work/stripes.js";
import { MOST_MAPPED } from "../container/head.js";
import type { Coding } from "../page.js";
import { planeCountOf } from "../page.js";
import type { PixelInput } from "../pixels.js";
import { PixelConverter } from "../pixels.js";
import { numberingOf, type SurveyResult, type Tally } from "./numbering.js";

export interface SurveyOrder {
  kind: "wvp.survey";
  coding: Coding;
  input: PixelInput;
  /** Set where previews must keep to this step, and to the picture's range. */
  sampleStep?: number;
}

/** The same for a part of a picture, whose size the coding has. Its result is a tally. */
export interface TallyOrder extends Pick<SurveyOrder, "coding" | "input"> {
  kind: "wvp.tally";
}

const HEAD_WORDS = 4;
const TILE_SAMPLES = 2 ** 16;

function tallyStripe(
  workspace: Workspace,
  { coding, input }: SurveyOrder | TallyOrder,
  top: number,
  bottom: number,
): TaskOutput {
  const kernels = workspace.kernels(4);
  const converter = new PixelConverter(workspace, coding, 4);
  const tally = workspace.allocate(kernels.tallyBytes());
  new Int32Array(workspace.bytes.buffer, tally, kernels.tallyBytes() / 4).fill(0).set([0, 2 ** 31 - 1, -(2 ** 31)]);
  const columns = Math.min(coding.width, Math.ceil(TILE_SAMPLES / planeCountOf(coding.format)));
  const rows = Math.ceil(TILE_SAMPLES / planeCountOf(coding.format) / columns);
  for (let y = top; y < bottom; y += rows) {
    for (let left = 0; left < coding.width; left += columns) {
      workspace.scoped(() => {
        const [sheet] = converter.import(input, {
          left,
          top: y,
          right: Math.min(coding.width, left + columns),
          bottom: Math.min(bottom, y + rows),
        });
        for (let plane = 0; plane < sheet.planes; plane++)
          for (let row = 0; row < sheet.height; row++)
            kernels.tallyRow(sheet.rowAt(plane, row), sheet.width, Number(hasFloatSamples(coding.format)), tally);
      });
    }
  }
  const isCounted = viewOf(workspace.bytes).getUint32(tally, true) <= MOST_MAPPED;
  return {
    parts: [],
    marks: new Uint32Array(workspace.bytes.buffer, tally, HEAD_WORDS + (isCounted ? kernels.packTally(tally) / 4 : 0)),
  };
}

function tallyIn(marks: Uint32Array): Tally {
  const words = new Int32Array(marks);
  const counts = at(words, 0) > MOST_MAPPED ? undefined : new Map<number, number>();
  for (let word = HEAD_WORDS; word < words.length; word += 2) counts?.set(at(words, word), at(words, word + 1));
  return { least: at(words, 1), most: at(words, 2), bits: at(words, 3), counts };
}

/** It uses the first one up. */
export function joinTallies(first: Tally, second: Tally): Tally {
  const counts = second.counts && first.counts;
  for (const [number, count] of (counts && second.counts) ?? []) counts?.set(number, (counts.get(number) ?? 0) + count);
  return {
    least: Math.min(first.least, second.least),
    most: Math.max(first.most, second.most),
    bits: first.bits | second.bits,
    counts: counts && counts.size <= MOST_MAPPED ? counts : undefined,
  };
}

export const planSurvey: Planner<SurveyOrder | TallyOrder> = (order, plan) => {
  const { width, height, format } = order.coding;
  const rowCost = width * planeCountOf(format);
  for (const [top, bottom] of cutStripes(0, height, { rowCost, leastRows: 1, threads: plan.threads }))
    plan.add({
      cost: rowCost * (bottom - top),
      input: bottom,
      run: (workspace) => tallyStripe(workspace, order, top, bottom),
    });
  return (outputs): SurveyResult | Tally => {
    const tally = outputs.flatMap((output) => (output ? [tallyIn(output.marks)] : [])).reduce(joinTallies);
    return order.kind === "wvp.tally" ? tally : numberingOf(tally, order.coding, order.sampleStep);
  };
};
