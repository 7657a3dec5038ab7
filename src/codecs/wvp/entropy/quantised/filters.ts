// A band's two filters: which taps they have, their weights as a file holds them, and the form that the kernels take.
//
// Bands of one family have the same list of taps. A band inherits its family's last filter, unless it brings its own.

import { bytesOf } from "../../../../core/bytes/views.js";
import { damaged } from "../../../../core/errors.js";
import { at, range } from "../../../../core/lists.js";
import { BitReader, type BitWriter } from "../../container/bits.js";

export interface Tap {
  /** The first tap of a scale filter is a constant, and has none. */
  offset?: number;
  /** Turns its weight in the file into the whole number that the kernels multiply by. */
  gain: number;
}

/** A band may lack some of its family's taps. */
export type Taps = readonly (Tap | undefined)[];

export interface Band {
  family: number;
  /** Offsets of planes, as kernels/band.ts has them. */
  planes: [values: number, magnitudes: number, trend: number, absPredictions: number];
  filters: [value: Taps, scale: Taps];
}

/** For each tap: 0 for none, or its weight's code plus 1, with the weight's sign. */
export type Codes = readonly number[];

export const VALUE = 0;
export const SCALE = 1;
/** What stands for 1 in each filter's sum, and in the plane that it predicts. */
export const SUM_UNITS: readonly number[] = [2 ** 13, 2 ** 20];
export const MAGNITUDE_UNIT = 64;
/** Of a tap whose samples are magnitudes, for a scale filter. */
export const MAGNITUDE_GAIN: number = 2 ** 20 / MAGNITUDE_UNIT;
export const CODE_BITS = 6;
const MAX_PAIRS = 8;
const FILTER_WORDS = 2 + 3 * MAX_PAIRS;
export const BAND_BYTES: number = 4 * (4 + 2 * FILTER_WORDS);
const MAX_MULTIPLIER = 2 ** 15 - 1;

/** Four to an octave. */
const WEIGHTS = [0, ...range(0, 2 ** CODE_BITS).map((code) => ((4 + (code & 3)) << (code >> 2)) / 2 ** 16)];

function weightOf(code: number): number {
  return WEIGHTS[code] as number;
}

export function nearestCode(weight: number): number {
  const magnitude = Math.abs(weight);
  let code = 0;
  for (let step = 2 ** CODE_BITS; step > 0; step >>= 1)
    if (code + step < WEIGHTS.length && weightOf(code + step) + weightOf(code + step - 1) <= 2 * magnitude)
      code += step;
  return weight < 0 ? -code : code;
}

export function multiplierOf({ offset, gain }: Tap, code: number = 0): number {
  const magnitude = Math.floor(weightOf(Math.abs(code)) * gain + 0.5);
  return Math.sign(code) * (offset === undefined ? magnitude : Math.min(MAX_MULTIPLIER, magnitude));
}

/** Writes one filter of a band, and its planes, into the band's place among `compiled`. */
export function compileFilter(compiled: Int32Array, number: number, band: Band, filter: number, codes: Codes): void {
  const start = (number * BAND_BYTES) / 4;
  const head = start + 4 + filter * FILTER_WORDS;
  compiled.set(band.planes, start);
  compiled.fill(0, head, head + FILTER_WORDS);
  const taps = at(band.filters, filter);
  let count = 0;
  for (let index = 0; index < taps.length; index++) {
    const tap = taps[index];
    const multiplier = tap ? multiplierOf(tap, codes[index]) : 0;
    if (!tap || multiplier === 0) continue;
    const pair = head + 2 + 3 * (count >> 1);
    if (tap.offset === undefined) compiled[head + 1] = multiplier;
    else {
      // The last pair may have its tap twice, the second time with weight 0.
      if (count % 2 === 0) compiled[pair] = tap.offset;
      compiled[pair + 1] = tap.offset;
      compiled[pair + 2] = (compiled[pair + 2] as number) | ((multiplier & 0xffff) << (16 * (count++ % 2)));
    }
  }
  compiled[head] = (count + 1) >> 1;
}

/** The last filters of each family. */
export class Inheritance {
  /** `last` has each family's two filters in turn. Weights that it lacks are 0. */
  constructor(private readonly last: Codes[] = []) {}

  codesFor({ family }: Band, filter: number): Codes {
    return this.last[2 * family + filter] ?? [];
  }

  /** The taps that the band lacks keep their weights, for later bands. */
  replace(band: Band, filter: number, codeAt: (tap: number) => number): void {
    const inherited = this.codesFor(band, filter);
    this.last[2 * band.family + filter] = at(band.filters, filter).map((tap, index) =>
      tap ? codeAt(index) : (inherited[index] ?? 0),
    );
  }
}

export function hasTaps(taps: Taps): boolean {
  return taps.some((tap) => tap !== undefined);
}

export function writeCode(writer: BitWriter, filter: number, code: number): void {
  writer.flag(code !== 0);
  if (code === 0) return;
  if (filter === VALUE) writer.flag(code < 0);
  writer.bits(Math.abs(code) - 1, CODE_BITS);
}

function readCode(reader: BitReader, filter: number): number {
  if (!reader.flag()) return 0;
  return (filter === VALUE && reader.flag() ? -1 : 1) * (1 + reader.bits(CODE_BITS));
}

export function readFilters(reader: BitReader, inheritance: Inheritance, band: Band): void {
  for (const filter of [VALUE, SCALE])
    if (hasTaps(at(band.filters, filter)) && reader.flag())
      inheritance.replace(band, filter, () => readCode(reader, filter));
}

export function compileBand(compiled: Int32Array, number: number, band: Band, inheritance: Inheritance): void {
  for (const filter of [VALUE, SCALE])
    compileFilter(compiled, number, band, filter, inheritance.codesFor(band, filter));
}

/** From a model's bytes to what the kernels take. */
export function compileModel(model: Uint8Array, bands: readonly Band[]): Uint8Array {
  const [reader, inheritance] = [new BitReader(model), new Inheritance()];
  const compiled = new Int32Array((bands.length * BAND_BYTES) / 4);
  for (const [number, band] of bands.entries()) {
    readFilters(reader, inheritance, band);
    compileBand(compiled, number, band, inheritance);
  }
  if (!reader.isAtEnd) throw damaged("a page's model goes on after its last filter");
  return bytesOf(compiled);
}
