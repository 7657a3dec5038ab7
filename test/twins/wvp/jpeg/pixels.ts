// wvp-jpeg.md, section 4: from coefficients to the pixels of a level.
import { clamp, laneOf, listOf, newPlanes } from "../basics.js";
import { sideAt } from "../head.js";
import { swapsSides, uprightPlace } from "../orientation.js";

const { wrap } = laneOf(16);
const toByte = (value) => clamp(value, 0, 255);

const UPPER_HALVES = [
  [
    [8192, 11363, 10703, 9633, 8192, 6437, 4433, 2260],
    [8192, 9633, 4433, -2259, -8192, -11362, -10704, -6436],
    [8192, 6437, -4433, -11362, -8192, 2261, 10704, 9633],
    [8192, 2260, -10703, -6436, 8192, 9633, -4433, -11363],
  ],
  [
    [8192, 10498, 7568, 3687],
    [8192, 4349, -7568, -8899],
  ],
  [[8192, 7423]],
  [[8192]],
];
const MATRICES = UPPER_HALVES.map((rows, level) => {
  const side = 8 >> level;
  return listOf(side, (i) => rows[i] ?? rows[side - 1 - i].map((factor, input) => (input % 2 ? -factor : factor)));
});

function inverseDct({ coefficients, steps }, level) {
  const [side, matrix, { width, height }] = [8 >> level, MATRICES[level], coefficients[0]];
  const transform = (line) => matrix.map((row) => row.reduce((sum, factor, input) => sum + factor * line[input], 0));
  const [plane] = newPlanes(1, side * width, side * height);
  for (let block = 0; block < width * height; block++) {
    const columns = listOf(side, (u) =>
      transform(listOf(side, (v) => wrap(coefficients[8 * v + u].numbers[block] * steps[8 * v + u]))),
    );
    for (let y = 0; y < side; y++) {
      const sums = transform(columns.map((column) => clamp((column[y] + 1024) >> 11, -32768, 32767)));
      const start = (side * Math.floor(block / width) + y) * plane.width + side * (block % width);
      for (const [x, sum] of sums.entries()) plane.numbers[start + x] = toByte(((sum + 2 ** 17) >> 18) + 128);
    }
  }
  return plane;
}

/** Gives a function from a pixel to the component's sample there. */
function upsampler(frame, component, level) {
  const plane = inverseDct(component, level);
  const [a, d] = [frame.mostAcross / component.across, frame.mostDown / component.down];
  const [columns, rows] = [Math.ceil(sideAt(frame.width, level) / a), Math.ceil(sideAt(frame.height, level) / d)];
  const s = (i, j) => plane.numbers[clamp(j, 0, rows - 1) * plane.width + clamp(i, 0, columns - 1)];
  const isSmooth = d <= 2 && (a === 1 || (a === 2 && frame.width > 4));
  return (x, y) => {
    const [i, j] = [Math.floor(x / a), Math.floor(y / d)];
    const [i2, j2] = [x % 2 === 0 ? i - 1 : i + 1, y % 2 === 0 ? j - 1 : j + 1];
    if (!isSmooth || a * d === 1) return s(i, j);
    if (d === 1) return (3 * s(i, j) + s(i2, j) + 1 + (x % 2)) >> 2;
    if (a === 1) return (3 * s(i, j) + s(i, j2) + 1 + (y % 2)) >> 2;
    return (9 * s(i, j) + 3 * s(i2, j) + 3 * s(i, j2) + s(i2, j2) + 8 - (x % 2)) >> 4;
  };
}

function fromYcc(luma, cb, cr) {
  return [
    luma + cr + ((13173 * cr + 16384) >> 15),
    luma - cr + ((9367 * cr - 11277 * cb + 16384) >> 15),
    luma + cb + ((25297 * cb + 16384) >> 15),
  ].map(toByte);
}

function toPixel(samples, isYcc) {
  const colours = isYcc ? fromYcc(samples[0], samples[1] - 128, samples[2] - 128) : samples;
  if (samples.length < 4) return colours;
  return isYcc ? [...colours, 255 - samples[3]] : samples.map((sample) => 255 - sample);
}

/** Gives the level upright. */
export function pixelsOf(frame, level) {
  const { orientation, components, isYcc } = frame;
  const [columns, rows] = [sideAt(frame.width, level), sideAt(frame.height, level)];
  const [width, height] = swapsSides(orientation) ? [rows, columns] : [columns, rows];
  const upsamplers = components.map((component) => upsampler(frame, component, level));
  const data = Buffer.alloc(width * height * components.length);
  for (let y = 0; y < rows; y++) {
    for (let x = 0; x < columns; x++) {
      const [column, row] = uprightPlace(orientation, x, y, columns, rows);
      const samples = upsamplers.map((sampleOf) => sampleOf(x, y));
      data.set(toPixel(samples, isYcc), (row * width + column) * components.length);
    }
  }
  return { width, height, data };
}
