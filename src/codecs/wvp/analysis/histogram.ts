// Histogram analysis: which numbers a picture uses, and how often.

import { viewOf } from "../../../core/bytes/views.js";
import { hasFloatSamples } from "../../../core/image/sample-types.js";
import type { Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import type { Needs } from "../../../core/work/executor.js";
import type { Planner, TaskOutput } from "../../../core/work/plan.js";
import { cutStripes } from "../../../core/work/stripes.js";
import type { HaarCoding } from "../pages/pyramid/coding.js";
import { PixelConverter, type PixelInput } from "../samples/converter.js";
import { laneBytesOf, MAX_PALETTE_LENGTH, planeCountOf } from "../samples/sample-coding.js";
import { chooseMapping, type Histogram, type MappingChoice } from "./sample-mapping.js";

export interface HistogramOrder {
  kind: "wvp.histogram";
  coding: HaarCoding;
  input: PixelInput;
  /** Set where previews must keep to this step, and to the picture's range. */
  sampleStep?: number;
  /** For a part, whose size the coding has, the result is the histogram. Otherwise it is the mapping that follows from it. */
  isPart?: boolean;
}

const HEAD_WORDS = 4;
const TILE_SAMPLES = 2 ** 16;

function countStripe(workspace: Workspace, { coding, input }: HistogramOrder, top: number, bottom: number): TaskOutput {
  const kernels = workspace.kernels(laneBytesOf(coding));
  const converter = new PixelConverter(workspace, coding);
  const histogram = workspace.allocate(kernels.histogramBytes());
  new Int32Array(workspace.bytes.buffer, histogram, kernels.histogramBytes() / 4)
    .fill(0)
    .set([0, 2 ** 31 - 1, -(2 ** 31)]);
  const columns = Math.min(coding.width, Math.ceil(TILE_SAMPLES / planeCountOf(coding.format)));
  const rows = Math.ceil(TILE_SAMPLES / planeCountOf(coding.format) / columns);
  for (let y = top; y < bottom; y += rows) {
    for (let left = 0; left < coding.width; left += columns) {
      workspace.scoped(() => {
        const [planes] = converter.import(input, {
          left,
          top: y,
          right: Math.min(coding.width, left + columns),
          bottom: Math.min(bottom, y + rows),
        });
        for (let plane = 0; plane < planes.count; plane++)
          for (let row = 0; row < planes.height; row++)
            kernels.addToHistogram(
              planes.rowAt(plane, row),
              planes.width,
              Number(hasFloatSamples(coding.format)),
              histogram,
            );
      });
    }
  }
  const isCounted = viewOf(workspace.bytes).getUint32(histogram, true) <= MAX_PALETTE_LENGTH;
  const words = HEAD_WORDS + (isCounted ? kernels.packHistogram(histogram) / 4 : 0);
  return { parts: [], marks: new Uint32Array(workspace.bytes.buffer, histogram, words) };
}

function histogramIn(marks: Uint32Array): Histogram {
  const words = new Int32Array(marks);
  const counts = at(words, 0) > MAX_PALETTE_LENGTH ? undefined : new Map<number, number>();
  for (let word = HEAD_WORDS; word < words.length; word += 2) counts?.set(at(words, word), at(words, word + 1));
  return { min: at(words, 1), max: at(words, 2), bits: at(words, 3), counts };
}

/** It uses the first one up. */
export function joinHistograms(first: Histogram, second: Histogram): Histogram {
  const counts = second.counts && first.counts;
  for (const [number, count] of (counts && second.counts) ?? []) counts?.set(number, (counts.get(number) ?? 0) + count);
  return {
    min: Math.min(first.min, second.min),
    max: Math.max(first.max, second.max),
    bits: first.bits | second.bits,
    counts: counts && counts.size <= MAX_PALETTE_LENGTH ? counts : undefined,
  };
}

export const planHistogram: Planner<HistogramOrder> = (order, plan) => {
  const { width, height, format } = order.coding;
  const rowCost = width * planeCountOf(format);
  for (const [top, bottom] of cutStripes(0, height, { rowCost, minRows: 1, threads: plan.threads }))
    plan.add({
      cost: rowCost * (bottom - top),
      input: bottom,
      run: (workspace) => countStripe(workspace, order, top, bottom),
    });
  return (outputs): MappingChoice | Histogram => {
    const histogram = outputs.flatMap((output) => (output ? [histogramIn(output.marks)] : [])).reduce(joinHistograms);
    return order.isPart ? histogram : chooseMapping(histogram, order.coding, order.sampleStep);
  };
};

export function histogramNeedsFor(samples: number): Needs {
  return { cost: samples, outputBytes: 2 ** 20 + samples };
}
