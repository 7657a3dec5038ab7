// The transform of a picture or a signal into one array of bands, and back.

import { at } from "../core/lists.js";
import { checkChoice, checkInteger, checkKeys } from "../core/options/checks.js";
import { type Area, areaOf, type DetailName, type Layout, layoutOf, ORIGIN } from "./layout.js";
import {
  checkInput,
  checkSamples,
  checkSize,
  type Grid,
  type Input,
  invalidInput,
  type Like,
  type Samples,
  type Size,
} from "./signal.js";
import type { Scheme } from "./splitter.js";
import { copyOf, schemeOf, type Wavelet } from "./wavelet.js";
import { WorkArea } from "./work-area.js";

export interface TransformOptions {
  wavelet: Wavelet;
  /** How often the approximation is halved. Default 1. */
  levels?: number;
}

/** Plain data, so it can be copied, changed and sent to a worker. Odd sides make floats' array larger than `source`. */
export interface Bands<Data extends Samples = Samples> extends Grid<Data> {
  wavelet: Wavelet;
  levels: number;
  source: Size;
}

export type BandName = "approximation" | DetailName;

/** A band inside `bands.data`, which it shares. Sample (x, y) is `data[y * stride + x]`. */
export interface BandView<Data extends Samples = Samples> extends Area {
  data: Data;
  stride: number;
  rows: Data[];
}

const MAX_LEVELS = 32;
const PICTURE_DETAILS: readonly DetailName[] = ["horizontal", "vertical", "diagonal"];

/** Each band of details: its area in the array, and its place on the workArea. */
function detailsOf({ split, corner }: Layout["levels"][number]): [area: Area, place: Area][] {
  const sheetCorner = { x: split.low.width, y: split.low.height };
  return PICTURE_DETAILS.map((name) => [areaOf(split, corner, name), areaOf(split, sheetCorner, name)]);
}

function emptyGrid({ width, height }: Size, scheme: Scheme): Grid {
  return { data: new scheme.samples(width * height), width, height };
}

/** The wavelet transform of a picture's channel or of a signal. The input is not changed. */
export function transform<Data extends Samples>(input: Input<Data>, options: TransformOptions): Bands<Like<Data>> {
  const grid = checkInput(input);
  checkKeys(options, ["wavelet", "levels"], "transform");
  const scheme = schemeOf(options.wavelet, grid.data, "forward");
  const levels = checkInteger("levels", options.levels ?? 1, 0, MAX_LEVELS);
  const source = { width: grid.width, height: grid.height };
  const layout = layoutOf(source, levels, scheme);
  const workArea = new WorkArea(source, scheme);
  const result = emptyGrid(layout, scheme);
  workArea.put(grid, { ...ORIGIN, ...source }, ORIGIN);
  for (const level of layout.levels) {
    workArea.analyse(level.split);
    for (const [area, place] of detailsOf(level)) workArea.get(result, area, place);
  }
  workArea.get(result, layout.approximation, ORIGIN);
  return { ...(result as Grid<Like<Data>>), wavelet: copyOf(options.wavelet), levels, source };
}

function checkBands(bands: Bands, direction: "forward" | "inverse"): [Scheme, Layout] {
  if (!bands?.source)
    throw invalidInput("Pass what transform gave. To replace its coefficients, pass { ...bands, data }.");
  const scheme = schemeOf(bands.wavelet, checkSamples(bands.data), direction);
  const source = checkSize(bands.source.width, bands.source.height);
  const layout = layoutOf(source, checkInteger("levels", bands.levels, 0, MAX_LEVELS), scheme);
  if (
    bands.width !== layout.width ||
    bands.height !== layout.height ||
    bands.data.length !== layout.width * layout.height
  )
    throw invalidInput(`These bands must have ${layout.width} x ${layout.height} coefficients.`);
  return [scheme, layout];
}

export function joinBands(bands: Bands): Grid {
  const [scheme, layout] = checkBands(bands, "inverse");
  const workArea = new WorkArea(bands.source, scheme);
  workArea.put(bands, layout.approximation, ORIGIN);
  for (const level of layout.levels.toReversed()) {
    for (const [area, place] of detailsOf(level)) workArea.put(bands, area, place);
    workArea.synthesise(level.split);
  }
  const result = emptyGrid(bands.source, scheme);
  workArea.get(result, { ...ORIGIN, width: result.width, height: result.height }, ORIGIN);
  return result;
}

/** One band as a view. Level 1 has the finest details, and only the last level has an approximation. */
export function band<Data extends Samples>(bands: Bands<Data>, name: BandName, level?: number): BandView<Data> {
  const [, layout] = checkBands(bands, "forward");
  checkChoice("The band", name, ["approximation", ...(bands.source.height === 1 ? ["detail"] : PICTURE_DETAILS)]);
  let area = layout.approximation;
  if (name === "approximation")
    checkInteger("The level of the approximation", level ?? bands.levels, bands.levels, bands.levels);
  else {
    const { split, corner } = at(layout.levels, checkInteger("level", level ?? 1, 1, bands.levels) - 1);
    area = areaOf(split, corner, name);
  }
  const stride = bands.width;
  const start = area.y * stride + area.x;
  const length = area.width && area.height ? (area.height - 1) * stride + area.width : 0;
  const data = bands.data.subarray(start, start + length) as Data;
  const rows = Array.from(
    { length: area.height },
    (_, y) => data.subarray(y * stride, y * stride + area.width) as Data,
  );
  return { ...area, data, stride, rows };
}
