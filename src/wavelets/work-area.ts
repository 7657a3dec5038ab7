// A picture or a signal in scratch memory, which is split and joined a level at a time: first rows, then columns.

import type { Area, Split } from "./layout.js";
import { Scratch, WORD_BYTES } from "./scratch.js";
import type { Grid, Samples, Size } from "./signal.js";
import { type Halves, type Line, lowCount, type Scheme, type Splitter } from "./splitter.js";

export class WorkArea {
  readonly #scratch: Scratch;
  readonly #splitter: Splitter;
  readonly #samples: Samples;
  readonly #pitch: number;
  readonly #rowPhases: Halves;
  readonly #start: number;
  /** Where the rows lie between the two passes. A signal has only one pass, and so needs no such place. */
  readonly #between: number;

  constructor({ width, height }: Size, scheme: Scheme) {
    const half = lowCount(width);
    this.#pitch = 2 * half;
    const [areas, areaWords] = height === 1 ? [1, this.#pitch] : [2, this.#pitch * 2 * lowCount(height)];
    const scratch = new Scratch(areas * areaWords + this.#pitch);
    this.#scratch = scratch;
    this.#samples = scheme.samples === Int32Array ? scratch.integers : scratch.floats;
    this.#start = scratch.take(areaWords);
    this.#between = areas === 1 ? this.#start : scratch.take(areaWords);
    this.#rowPhases = { first: scratch.take(half), second: scratch.take(half), step: 1 };
    this.#splitter = scheme.bind(scratch);
  }

  /** Copies an area of `source` to this place on the workArea. */
  put(source: Grid, area: Area, place: Pick<Area, "x" | "y">): void {
    for (let row = 0; row < area.height; row++) {
      const from = (area.y + row) * source.width + area.x;
      this.#samples.set(source.data.subarray(from, from + area.width), this.#addressOf(place.x, place.y + row));
    }
  }

  /** Fills an area of `target` from this place on the workArea. */
  get(target: Grid, area: Area, place: Pick<Area, "x" | "y">): void {
    for (let row = 0; row < area.height; row++) {
      const from = this.#addressOf(place.x, place.y + row);
      target.data.set(this.#samples.subarray(from, from + area.width), (area.y + row) * target.width + area.x);
    }
  }

  /** Replaces the top left corner by its bands, with the low halves first. */
  analyse(split: Split): void {
    const { width, height } = split.source;
    const { first, second } = this.#rowPhases;
    for (let row = 0; row < height; row++) {
      const samples = this.#addressOf(0, row) * WORD_BYTES;
      this.#scratch.kernels.splitPairs(samples, width, first * WORD_BYTES, second * WORD_BYTES);
      this.#splitter.analyse(this.#row(split, row));
    }
    if (this.#between !== this.#start) this.#splitter.analyse(this.#columns(split));
  }

  synthesise(split: Split): void {
    const { width, height } = split.source;
    const { first, second } = this.#rowPhases;
    if (this.#between !== this.#start) this.#splitter.synthesise(this.#columns(split));
    for (let row = 0; row < height; row++) {
      this.#splitter.synthesise(this.#row(split, row));
      const samples = this.#addressOf(0, row) * WORD_BYTES;
      this.#scratch.kernels.mergePairs(samples, width, first * WORD_BYTES, second * WORD_BYTES);
    }
  }

  #addressOf(x: number, y: number): number {
    return this.#start + y * this.#pitch + x;
  }

  #row({ source, low }: Split, row: number): Line {
    const first = this.#between + row * this.#pitch;
    const bands = { first, second: first + low.width, step: 1 };
    return { length: source.width, itemSamples: 1, phases: this.#rowPhases, bands };
  }

  #columns({ source, low, high }: Split): Line {
    return {
      length: source.height,
      itemSamples: low.width + high.width,
      phases: { first: this.#between, second: this.#between + this.#pitch, step: 2 * this.#pitch },
      bands: { first: this.#start, second: this.#addressOf(0, low.height), step: this.#pitch },
    };
  }
}
