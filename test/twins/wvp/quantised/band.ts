// wvp-bands.md, sections 3 and 4: the coefficients of one band.
import { bitLength, clamp, laneOf, listOf, newPlanes, planeOf, sampleAt } from "../basics.js";
import { STRIPS } from "../residuals.js";

const { wrap } = laneOf(16);
const mean = (a, b) => (a + b + 1) >> 1;

/** The columns of a row in the order of decoding, each with its state and the start of its strip. */
function orderOf(width, stripLength) {
  if (!stripLength) return listOf(width, (x) => ({ x, state: x % STRIPS, start: 0 }));
  return listOf(STRIPS * stripLength, (index) => {
    const state = index % STRIPS;
    return { x: state * stripLength + Math.floor(index / STRIPS), state, start: state * stripLength };
  }).filter(({ x }) => x < width);
}

function bucketOf(scale) {
  const quarters = scale < 8 ? 0 : 4 * (bitLength(scale) - 4) + ((scale >> (bitLength(scale) - 3)) & 3);
  return Math.max(quarters >> 1, quarters - 12);
}

function tableOf(bucket, eighth) {
  if (bucket < 28) return 4 * bucket + eighth;
  return bucket < 40 ? 84 + bucket : 120 + (bucket % 4);
}

export function emptyBand(width, height) {
  const [value, magnitude, nearMagnitude] = newPlanes(3, width, height);
  return { value, magnitude, nearMagnitude };
}

/** Without a `stripLength`, rows are in the plain order. */
export function decodeBand({ width, height, stripLength = 0 }, codedRows, filters, part) {
  const [value, magnitude, absPrediction] = newPlanes(3, width, height);
  const [trend] = newPlanes(1, width, height + 1);
  const own = { value, magnitude, trend, absPrediction };

  function sampleOf({ plane, dx, dy }, x, y, start) {
    if (typeof plane !== "string") return sampleAt(plane, x + dx, y + dy);
    if (plane === "constant") return 1;
    if (dy === 0 && x + dx < start) return plane === "value" ? 0 : sampleAt(magnitude, start - 1, y - 1);
    return sampleAt(own[plane], x + dx, y + dy);
  }
  function sumOf(filter, x, y, start) {
    let sum = 0;
    for (const tap of filter) sum = (sum + Math.imul(tap.multiplier, sampleOf(tap, x, y, start))) | 0;
    return sum;
  }

  function decodeCoefficient({ x, state, start }, y) {
    const at = y * width + x;
    const prediction = clamp(sumOf(filters.value, x, y, start) >> 7, -32704, 32704);
    absPrediction.numbers[at] = Math.abs(prediction);
    const bucket = bucketOf(sumOf(filters.scale, x, y, start) >>> 8);
    const roundsUp = (prediction & 32) !== 0;
    const eighth = ((roundsUp ? ~prediction : prediction) >> 3) & 3;
    const residual = part.read(state, tableOf(bucket, eighth), Math.max(0, (bucket - 36) >> 2));
    value.numbers[at] = wrap(((prediction + 32) >> 6) + (roundsUp ? -residual : residual));
    magnitude.numbers[at] = 64 * Math.min(Math.abs(residual), 511);
    const above = mean(mean(sampleAt(trend, x - 1, y), sampleAt(trend, x + 1, y)), trend.numbers[at]);
    trend.numbers[at + width] = (above >> 1) + ((above + magnitude.numbers[at]) >> 2);
  }

  const order = orderOf(width, stripLength);
  let nextRow = 0;
  for (const y of codedRows) {
    for (let at = nextRow * width; at < y * width; at++) trend.numbers[at + width] = trend.numbers[at] >> 1;
    for (const column of order) decodeCoefficient(column, y);
    nextRow = y + 1;
  }
  const meanAround = (x, y, dx, dy) => mean(sampleAt(magnitude, x - dx, y - dy), sampleAt(magnitude, x + dx, y + dy));
  // LH may be one column wider than HL, and reads it there too.
  const nearMagnitude = planeOf(width + 1, height, (x, y) => mean(meanAround(x, y, 1, 0), meanAround(x, y, 0, 1)));
  return { value, magnitude, nearMagnitude };
}
