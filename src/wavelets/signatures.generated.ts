// Written by the build from the kernels' sources, which say what each one does.

import type {} from "./scratch.js";

declare module "./scratch.js" {
  interface Kernels {
    firstFreeAddress(): Address;
    filterItems(target: Address, targetStep: Address, firsts: Address, seconds: Address, sourceStep: Address, count: number, itemSamples: number, terms: Address, termCount: number): void;
    liftItems(target: Address, count: number, source: Address, sourceCount: number, step: Address, itemSamples: number, terms: Address, termCount: number, rounding: number, shift: number, sign: number): void;
    mergePairs(row: Address, length: number, evens: Address, odds: Address): void;
    splitPairs(row: Address, length: number, evens: Address, odds: Address): void;
  }
}
