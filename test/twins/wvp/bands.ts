// Section 8: decodes the details of a group into the `value` grids of its channels.
import { bitLength, clamp, listOf } from "./basics.js";
import { classOf } from "./features.js";
import { KINDS } from "./models.js";
import { STRIPS } from "./residuals.js";

/** Where b, c and d lie in a cell. */
const NEEDED_PIXELS = [
  [1, 0],
  [0, 1],
  [1, 1],
];

function tableOf(bucket, fraction) {
  if (bucket < 20) return 4 * bucket + ((fraction < 64 ? fraction : 127 - fraction) >> 4);
  return bucket < 32 ? 60 + bucket : 88 + (bucket % 4);
}

export function decodeDetails({ tile, steps, channels, live, model, residuals, lane, features }) {
  const { wrap, unsigned, abs, cap } = lane;
  const cappedSize = (value) => Math.min(unsigned(abs(value)) >>> 4, cap);
  function isIdle(band, x, y) {
    const [dx, dy] = NEEDED_PIXELS[band];
    return 2 * x + dx >= tile.width || 2 * y + dy >= tile.height;
  }

  function sumOf({ biases, taps }, x, y, cellClass) {
    let sum = wrap(biases[cellClass]);
    for (const { channel, kind, dx, dy, weights } of taps)
      sum = wrap(sum + Math.imul(weights[cellClass], channels[channel][kind].get(x + dx, y + dy)));
    return sum;
  }

  function decodeTurn({ valueFilter, scaleFilter }, kinds, band, y, classes) {
    const [values, sizes, errors, activitys] = ["value", "size", "error", "activity"].map(
      (kind) => kinds[KINDS[kind] + band],
    );
    const misses = listOf(STRIPS, () => 0);
    for (let step = 0; step < steps; step++) {
      for (let strip = 0; strip < STRIPS; strip++) {
        const x = strip * steps + step;
        if (isIdle(band, x, y)) continue;
        const cellClass = classes[x];
        const sum = sumOf(valueFilter, x, y, cellClass);
        kinds[KINDS.expected].set(x, y, cappedSize(sum));
        const left = step === 0 ? sizes.get(x, y - 1) : sizes.get(x - 1, y);
        const prediction = wrap(sum + Math.imul(misses[strip], valueFilter.leftWeights[cellClass]));
        const rawScale = sumOf(scaleFilter, x, y, cellClass) + Math.imul(left, scaleFilter.leftWeights[cellClass]);
        const scale = clamp(unsigned(rawScale), 32, 2 ** 30);
        const bucket = 4 * (bitLength(scale) - 6) + ((scale >> (bitLength(scale) - 3)) & 3);
        const fraction = prediction & 127;
        const residual = residuals.read(strip, tableOf(bucket, fraction), bucket);
        const value = wrap((wrap(prediction + 64) >> 7) + (fraction < 64 ? residual : -residual));
        values.set(x, y, value);
        errors.set(x, y, wrap(128 * value - prediction) >> 5);
        sizes.set(x, y, cappedSize(128 * value - prediction));
        misses[strip] = wrap(128 * value - sum) >> 5;
      }
    }
    for (let x = 0; x < STRIPS * steps; x++) {
      const above = activitys.get(x - 1, y - 1) + activitys.get(x, y - 1) + activitys.get(x + 1, y - 1);
      activitys.set(x, y, wrap((unsigned(above) >>> 2) + sizes.get(x, y)));
    }
  }

  const liveTurns = model.turns
    .map((filters, turn) => ({ filters, band: Math.floor(turn / model.channels), channel: turn % model.channels }))
    .filter(({ channel }) => live[channel]);
  const usedClasses = new Set();
  for (let y = 0; 2 * y < tile.height; y++) {
    const classes = listOf(STRIPS * steps, (x) => classOf(channels[0], x, y, model.threshold, lane));
    for (const cellClass of classes) usedClasses.add(cellClass);
    for (const { filters, band, channel } of liveTurns) decodeTurn(filters, channels[channel], band, y, classes);
  }

  for (const { hasClasses, taps } of liveTurns.flatMap(({ filters }) => [filters.valueFilter, filters.scaleFilter])) {
    for (const { kind } of taps) features.add(`kind ${kind}`);
    if (hasClasses) for (const cellClass of usedClasses) features.add(`${lane.bits}-bit class ${cellClass}`);
    if (hasClasses && !live[0]) features.add("classes without a live first channel");
  }
}
