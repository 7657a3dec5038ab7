// Huffman tables as a JPEG defines them: the number of codes of each length from 1 to 16, and then the symbols.

import { at } from "../core/lists.js";

export const LONGEST_CODE = 16;

/** For each length, how many codes have it. `weights` rise. */
function countLengths(weights: readonly number[]): number[] {
  const nodes = [...weights];
  const parents: number[] = [];
  let [leaf, branch] = [0, weights.length];
  // Branches are made in rising order, so the lightest node is at the front of one of two queues.
  const takeLightest = (): number => {
    const isLeaf = leaf < weights.length && (branch === nodes.length || at(nodes, leaf) <= at(nodes, branch));
    const node = isLeaf ? leaf++ : branch++;
    parents[node] = nodes.length;
    return at(nodes, node);
  };
  while (nodes.length < 2 * weights.length - 1) nodes.push(takeLightest() + takeLightest());
  const depths = new Uint16Array(nodes.length);
  const counts = new Array<number>(Math.max(weights.length, LONGEST_CODE + 1)).fill(0);
  for (let node = nodes.length - 2; node >= 0; node--) {
    const depth = at(depths, at(parents, node)) + 1;
    depths[node] = depth;
    if (node < weights.length) counts[depth] = at(counts, depth) + 1;
  }
  return counts;
}

/** Each step moves two of the longest codes: one to their parent, and one beside a shorter code that it lengthens. */
function limitLengths(counts: number[]): void {
  const add = (length: number, codes: number): void => {
    counts[length] = at(counts, length) + codes;
  };
  for (let length = counts.length - 1; length > LONGEST_CODE; length--) {
    while (at(counts, length) > 0) {
      const shorter = counts.findLastIndex((codes, other) => codes > 0 && other < length - 1);
      add(length, -2);
      add(length - 1, 1);
      add(shorter, -1);
      add(shorter + 1, 2);
    }
  }
}

/** The table for symbols that occur this often. At least one must occur. */
export function optimalDefinition(frequencies: Uint32Array): Uint8Array {
  const symbols: number[] = [];
  for (let symbol = 0; symbol < frequencies.length; symbol++) if (frequencies[symbol]) symbols.push(symbol);
  symbols.sort((a, b) => at(frequencies, a) - at(frequencies, b));
  // No code may be all ones, so a symbol that never occurs takes that one.
  const counts = countLengths([0, ...symbols.map((symbol) => at(frequencies, symbol))]);
  limitLengths(counts);
  const longest = counts.findLastIndex((codes) => codes > 0);
  counts[longest] = at(counts, longest) - 1;
  return Uint8Array.from([...counts.slice(1, LONGEST_CODE + 1), ...symbols.reverse()]);
}

/** Fills in each symbol's code, with its length in the byte below. */
export function assignCodes(definition: Uint8Array, codes: Uint32Array): void {
  for (let length = 1, next = LONGEST_CODE, code = 0; length <= LONGEST_CODE; length++, code *= 2) {
    for (let count = at(definition, length - 1); count > 0; count--)
      codes[at(definition, next++)] = (code++ << 8) | length;
  }
}
