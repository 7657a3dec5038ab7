// wvp-jpeg.md, sections 2 and 3: the coefficients of one macroblock.
import { bitLength, laneOf, listOf, newPlanes, planeOf, sampleAt } from "../basics.js";
import { headBits } from "../head-bits.js";
import { decodeBand, emptyBand } from "../quantised/band.js";
import { filtersOf, readCodes } from "../quantised/filters.js";
import { openPart, readCodedRows } from "../quantised/streams.js";
import { diagonalOf, uOf, vOf } from "./head.js";
import { tapsOf } from "./taps.js";

const { wrap } = laneOf(16);

/** The frequencies of levels 3 to 0, in the order of their bands. */
const FREQUENCIES = listOf(4, (part) =>
  listOf(64, (frequency) => frequency)
    .filter((frequency) => bitLength(uOf(frequency) | vOf(frequency)) === part)
    .sort((a, b) => diagonalOf(a) - diagonalOf(b) || uOf(a) - uOf(b)),
);

function newComponent({ across, down, steps }, mcus) {
  const [width, height] = [across * mcus.width, down * mcus.height];
  const [activity, nearActivity] = newPlanes(2, width, height);
  const [rightStep, lowerStep] = listOf(2, () => newPlanes(8, width, height));
  return {
    across,
    down,
    steps,
    width,
    height,
    activity,
    nearActivity,
    rightStep,
    lowerStep,
    bands: [],
    coefficients: [],
  };
}

function sumDifferences({ width, height, numbers }) {
  const sums = numbers.slice(0, width * height);
  for (let at = 1; at < sums.length; at++) sums[at] = wrap(sums[at] + sums[at % width > 0 ? at - 1 : at - width]);
  return { width, height, numbers: sums };
}

function leaveForLaterBands(component, frequency) {
  const { width, height, steps, bands, rightStep, lowerStep } = component;
  const [u, v, step] = [uOf(frequency), vOf(frequency), steps[frequency]];
  const g = Math.min(step, 255);
  const fade = (activity, magnitude) =>
    planeOf(width, height, (x, y) => {
      const faded = (sampleAt(activity, x, y) * 26214 + 16384) >> 15;
      return wrap(faded + Math.min(sampleAt(magnitude, x, y) >> 4, Math.floor(6500 / g)) * g);
    });
  component.activity = fade(component.activity, bands[frequency].magnitude);
  component.nearActivity = fade(component.nearActivity, bands[frequency].nearMagnitude);
  if (u + v >= 7) return;

  const c = component.coefficients[frequency];
  function withShare(edgeSteps, f, dx, dy) {
    const [gain, sign] = [f === 0 ? (181 * step + 32) >> 6 : 4 * step, f % 2 === 1 ? -1 : 1];
    return planeOf(width, height, (x, y) => {
      if (x + dx === width || y + dy === height) return 0;
      return wrap(sampleAt(edgeSteps, x, y) + gain * (sign * sampleAt(c, x, y) - sampleAt(c, x + dx, y + dy)));
    });
  }
  rightStep[v] = withShare(rightStep[v], u, 1, 0);
  lowerStep[u] = withShare(lowerStep[u], v, 0, 1);
}

/** `tiles` are the macroblock's four. Gives, for each component, a plane for each frequency. */
export function decodeMacroblock(head, tiles, features) {
  const components = head.components.map((component) => newComponent(component, tiles[0]));
  // All macroblocks have the same model, and reading it again is simpler than keeping it.
  const model = headBits(head.model);
  const families = listOf(4, () => ({ value: [], scale: [] }));

  function decodeBandOf(index, frequency, part) {
    const component = components[index];
    const taps = tapsOf(components, index, frequency);
    const family = families[2 * Math.sign(index) + Math.sign(frequency)];
    readCodes(model, family, taps, features);
    const codedRows = readCodedRows(part, component.height, features);
    if (!codedRows) features.add("band that is not coded");
    const band = codedRows
      ? decodeBand(component, codedRows, filtersOf(family, taps, frequency === 0 ? "DC" : "AC", features), part)
      : emptyBand(component.width, component.height);
    component.bands[frequency] = band;
    component.coefficients[frequency] = frequency === 0 ? sumDifferences(band.value) : band.value;
    if (codedRows) leaveForLaterBands(component, frequency);
  }

  const parts = [];
  for (const [number, frequencies] of FREQUENCIES.entries()) {
    parts.push(openPart(tiles[number].bytes, features, parts.at(-1)));
    for (const frequency of frequencies)
      for (const index of components.keys()) decodeBandOf(index, frequency, parts[number]);
    parts[number].finish(number === 3);
  }
  model.finish();
  return components.map(({ coefficients }) => coefficients);
}
