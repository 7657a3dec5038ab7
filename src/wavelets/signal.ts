import { invalidOption, WavepoolError } from "../core/errors.js";
import { checkKeys, isIntegerIn, quote } from "../core/options/checks.js";

export type Samples = Int32Array | Float32Array;

/** The kind of array that was given, whatever buffer it lay in. */
export type Like<Data extends Samples> = Data extends Int32Array ? Int32Array : Float32Array;

export interface Size {
  width: number;
  height: number;
}

/** One channel of a picture, row after row. A signal has height 1. */
export interface Grid<Data extends Samples = Samples> extends Size {
  data: Data;
}

/** A signal may leave its size out. */
export interface Input<Data extends Samples = Samples> extends Partial<Size> {
  data: Data;
}

export interface Clamp {
  min?: number;
  max?: number;
}

const MAX_SAMPLES = 2 ** 28;

export function invalidInput(message: string): WavepoolError {
  return new WavepoolError("invalid_image", message);
}

export function checkSamples(data: unknown): Samples {
  if (data instanceof Int32Array || data instanceof Float32Array) return data;
  throw invalidInput(
    "data must be an Int32Array or a Float32Array. Pass, for example, { data: Float32Array.from(samples), width, height }.",
  );
}

export function checkSize(width: unknown, height: unknown): Size {
  if (!isIntegerIn(width, 1, Infinity) || !isIntegerIn(height, 1, Infinity))
    throw invalidInput(`width and height must be whole numbers from 1, not ${quote(width)} and ${quote(height)}.`);
  if (width * height > MAX_SAMPLES)
    throw new WavepoolError("too_large", `A transform takes at most ${MAX_SAMPLES} samples. Work on parts.`);
  return { width, height };
}

export function checkInput(input: Input): Grid {
  const data = checkSamples(input?.data);
  const { width, height } = checkSize(input.width ?? data.length, input.height ?? 1);
  if (data.length !== width * height)
    throw invalidInput(
      `data has ${data.length} samples, but ${width} x ${height} needs ${width * height}. Transform each channel by itself.`,
    );
  return { data, width, height };
}

export function clamp(data: Samples, range: Clamp): void {
  checkKeys(range, ["min", "max"], "inverse");
  const { min = -Infinity, max = Infinity } = range;
  const [low, high] =
    data instanceof Int32Array
      ? [Math.max(Math.ceil(min), -(2 ** 31)), Math.min(Math.floor(max), 2 ** 31 - 1)]
      : [min, max];
  if (typeof min !== "number" || typeof max !== "number" || !(low <= high))
    throw invalidOption(`min and max must be numbers with a sample between them, not ${quote(min)} and ${quote(max)}.`);
  if (min === -Infinity && max === Infinity) return;
  for (let index = 0; index < data.length; index++) {
    const sample = data[index] as number;
    if (sample < low) data[index] = low;
    else if (sample > high) data[index] = high;
  }
}
