// The rANS tables, from their shapes. Only the operations whose results IEEE 754 fixes are used.

import { concat } from "../../../../core/bytes/bytes.js";
import { bytesOf } from "../../../../core/bytes/views.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../../core/lists.js";
import { TABLE_SHAPES } from "./table-shapes.js";

const SLOTS = 2048;
const MAX_SYMBOL = 127;
/** A table's frequencies start with the escape's, in the place of symbol -128. */
export const TABLE_LENGTH = 256;
const ZERO = 128;
/** A symbol whose share of the slots is smaller escapes. */
const MIN_SHARE = 0.125;

/** Student's t distribution. */
function weightOf(symbol: number, width: number, centre: number, power: number): number {
  const distance = (128 * symbol - centre) / (8 * width);
  const root = 1 / Math.sqrt(1 + distance * distance);
  let weight = 1;
  for (let count = 0; count < power; count++) weight *= root;
  return weight;
}

/** Slots are dealt from the outside in, each time in proportion to what is left. */
export function frequenciesOf(width: number, centre: number, power: number): Uint16Array {
  const symbols = range(-MAX_SYMBOL, 0).flatMap((symbol) => [symbol, -symbol]);
  const weights = symbols.map((symbol) => weightOf(symbol, width, centre, power));
  const total = sum(weights) + weightOf(0, width, centre, power);
  const isListed = (weight: number): boolean => SLOTS * weight >= MIN_SHARE * total;
  const frequencies = new Uint16Array(TABLE_LENGTH);
  let [slotsLeft, weightLeft] = [SLOTS, total];
  const deal = (entry: number, weight: number): void => {
    frequencies[entry] = Math.max(1, Math.floor((slotsLeft * weight) / weightLeft + 0.5));
    slotsLeft -= at(frequencies, entry);
    weightLeft -= weight;
  };
  deal(0, sum(weights.filter((weight) => !isListed(weight))));
  for (const [index, weight] of weights.entries()) if (isListed(weight)) deal(ZERO + at(symbols, index), weight);
  frequencies[ZERO] = slotsLeft;
  return frequencies;
}

const prepared: WeakSet<Workspace> = new WeakSet();

/** Both builds of the kernels share the tables, which stay for the workspace's life. */
export function prepareTables(workspace: Workspace): void {
  if (prepared.has(workspace)) return;
  const shapes = range(0, TABLE_SHAPES.length / 3).map(
    (table) => TABLE_SHAPES.slice(3 * table, 3 * table + 3) as [number, number, number],
  );
  const onlyZero = new Uint16Array(TABLE_LENGTH).fill(SLOTS, ZERO, ZERO + 1);
  const all = concat([onlyZero, ...shapes.map((shape) => frequenciesOf(...shape))].map(bytesOf));
  workspace.scoped(() => workspace.kernels(2).useRansTables(workspace.load(all)));
  prepared.add(workspace);
}
