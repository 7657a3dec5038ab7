// Finds which numbers a picture uses, and from that how its samples are best numbered.

import { viewOf } from "../../../core/bytes/views.js";
import { sampleBytesOf } from "../../../core/image/modes.js";
import { hasFloatSamples } from "../../../core/image/sample-types.js";
import type { Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import type { Planner, TaskOutput } from "../../../core/work/plan.js";
import { cutStripes } from "../../../core/work/stripes.js";
import { MOST_MAPPED, MOST_SHIFT } from "../container/head.js";
import type { Coding, Numbering } from "../page.js";
import { planeCountOf } from "../page.js";
import type { PixelInput } from "../pixels.js";
import { PixelConverter } from "../pixels.js";

export interface SurveyOrder {
  kind: "wvp.survey";
  coding: Coding;
  input: PixelInput;
  /** Previews must then have only values that the picture has. */
  needsMap: boolean;
}

/** The same for a part of a picture, whose size the coding has. Its result is a tally. */
export interface TallyOrder extends Pick<SurveyOrder, "coding" | "input"> {
  kind: "wvp.tally";
}

export interface Tally {
  least: number;
  most: number;
  /** Those that are set in any number. */
  bits: number;
  /** How often each number is used, unless there are too many. */
  counts?: Map<number, number>;
}

export type SurveyResult = Omit<Numbering, "shiftsColours">;

const HEAD_WORDS = 4;
const TILE_SAMPLES = 2 ** 16;
/** Differences of numbers that span more could leave their lane, and spoil the means. */
const WIDEST_AVERAGED_SPAN = 2 ** 30;
/** A map must save this share of a bit on each sample, since it makes the previews less even. */
const LEAST_MAP_GAIN = 1 / 16;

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

/** About the base-2 logarithm, by straight lines between the powers of two. */
function bitsOf(value: number): number {
  const whole = 31 - Math.clz32(Math.min(value, 2 ** 31));
  return whole - 1 + value / 2 ** whole;
}

/** A sample saves the bits of the usual gap around its number. A number that is rare may only seem to have one. */
function isWorthMapping(map: Int32Array, counts: Map<number, number>, shift: number): boolean {
  let [saved, samples] = [0, 0];
  const gapAfter = (index: number): number =>
    (map[index + 1] ?? Number.POSITIVE_INFINITY) - (map[index] ?? Number.NEGATIVE_INFINITY);
  for (const [index, number] of map.entries()) {
    const count = counts.get(number) ?? 0;
    const [narrower, wider] = [
      Math.min(gapAfter(index - 1), gapAfter(index)),
      Math.max(gapAfter(index - 1), gapAfter(index)),
    ];
    if (!Number.isFinite(narrower)) return false;
    const bits = bitsOf((narrower + Math.min(wider, 2 * narrower)) / 2) - shift;
    saved += (count - 1) * bits - 2 * bitsOf(1 + (Math.abs(gapAfter(index) - gapAfter(index - 1)) % 2 ** 32) || 1) - 1;
    samples += count;
  }
  return saved > LEAST_MAP_GAIN * samples;
}

export function numberingOf(
  { least, most, counts, ...tally }: Tally,
  { format, directTileBits }: Coding,
  needsMap: boolean,
): SurveyResult {
  const bits = tally.bits | (1 << MOST_SHIFT);
  const shift = sampleBytesOf(format) === 4 ? 31 - Math.clz32(bits & -bits) : 0;
  const isFloat = hasFloatSamples(format);
  if (counts && directTileBits === undefined) {
    const map = Int32Array.from(counts.keys()).sort();
    if (needsMap || isWorthMapping(map, counts, shift)) return { picks: isFloat, shift: 0, map };
  }
  return { picks: isFloat || (most - least) / 2 ** shift >= WIDEST_AVERAGED_SPAN, shift };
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
    return order.kind === "wvp.tally" ? tally : numberingOf(tally, order.coding, order.needsMap);
  };
};
