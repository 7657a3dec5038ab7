// What every wavelet does: turn even and odd items into low and high ones, and back.

import type { Scratch } from "./scratch.js";

/** Two interleaved or neighbouring sequences of items in scratch memory: evens and odds, or lows and highs. */
export interface Halves {
  first: number;
  second: number;
  step: number;
}

/** A line of `length` items, each of `itemSamples` samples: a row of samples, or a picture of rows. */
export interface Line {
  length: number;
  itemSamples: number;
  phases: Halves;
  bands: Halves;
}

export interface Splitter {
  analyse(line: Line): void;
  synthesise(line: Line): void;
}

export interface Scheme {
  readonly samples: Int32ArrayConstructor | Float32ArrayConstructor;
  /** How many high items a line gives. */
  highCount(length: number): number;
  bind(scratch: Scratch): Splitter;
}

export function lowCount(length: number): number {
  return Math.ceil(length / 2);
}
