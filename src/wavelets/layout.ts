// Where each band lies in the array of coefficients. It is the layout of PyWavelets' coeffs_to_array.

import type { Size } from "./signal.js";
import { lowCount, type Scheme } from "./splitter.js";

export type DetailName = "horizontal" | "vertical" | "diagonal" | "detail";

export interface Area extends Size {
  x: number;
  y: number;
}

export const ORIGIN = { x: 0, y: 0 } as const;

/** One halving: what goes in, and the sizes of its low and high halves along each side. */
export interface Split {
  source: Size;
  low: Size;
  high: Size;
}

export interface Layout extends Size {
  approximation: Area;
  /** The finest comes first. `corner` is where the high halves start. */
  levels: { split: Split; corner: { x: number; y: number } }[];
}

/** A signal has no columns to split, whereas a picture that has shrunk to one row still does. */
export function splitOf(source: Size, scheme: Scheme, isSignal: boolean): Split {
  const low = { width: lowCount(source.width), height: lowCount(source.height) };
  return {
    source,
    low,
    high: { width: scheme.highCount(source.width), height: isSignal ? 0 : scheme.highCount(source.height) },
  };
}

export function layoutOf(source: Size, levelCount: number, scheme: Scheme): Layout {
  const splits: Split[] = [];
  let rest: Size = { width: source.width, height: source.height };
  while (splits.length < levelCount) {
    const split = splitOf(rest, scheme, source.height === 1);
    splits.push(split);
    rest = split.low;
  }
  let { width, height } = rest;
  const coarsestFirst = splits.toReversed().map((split) => {
    const corner = { x: width, y: height };
    width += split.high.width;
    height += split.high.height;
    return { split, corner };
  });
  return { width, height, approximation: { ...ORIGIN, ...rest }, levels: coarsestFirst.toReversed() };
}

/** A signal's one band of details lies where a picture has its vertical ones. */
export function areaOf({ low, high }: Split, corner: { x: number; y: number }, name: DetailName): Area {
  const [isRight, isBelow] = [name !== "horizontal", name === "horizontal" || name === "diagonal"];
  return {
    x: isRight ? corner.x : 0,
    y: isBelow ? corner.y : 0,
    width: (isRight ? high : low).width,
    height: (isBelow ? high : low).height,
  };
}
