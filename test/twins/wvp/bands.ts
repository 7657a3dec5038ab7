// Section 8: decodes the subbands of a group into the `value` grids of its channels.
import { bitLength, clamp, listOf } from "./basics.js";
import { classOf } from "./features.js";
import { FEATURES } from "./models.js";
import { STRIPS } from "./residuals.js";

/** Where b, c and d lie in a block. */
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
  const cappedMagnitude = (value) => Math.min(unsigned(abs(value)) >>> 4, cap);
  function lacksSubband(band, x, y) {
    const [dx, dy] = NEEDED_PIXELS[band];
    return 2 * x + dx >= tile.width || 2 * y + dy >= tile.height;
  }

  function sumOf({ biases, taps }, x, y, blockClass) {
    let sum = wrap(biases[blockClass]);
    for (const { channel, kind, dx, dy, weights } of taps)
      sum = wrap(sum + Math.imul(weights[blockClass], channels[channel][kind].get(x + dx, y + dy)));
    return sum;
  }

  function decodeBandRow({ valueFilter, scaleFilter }, kinds, band, y, classes) {
    const [values, absErrors, errors, activities] = ["value", "absError", "error", "activity"].map(
      (kind) => kinds[FEATURES[kind] + band],
    );
    const leftErrors = listOf(STRIPS, () => 0);
    for (let step = 0; step < steps; step++) {
      for (let strip = 0; strip < STRIPS; strip++) {
        const x = strip * steps + step;
        if (lacksSubband(band, x, y)) continue;
        const blockClass = classes[x];
        const sum = sumOf(valueFilter, x, y, blockClass);
        kinds[FEATURES.absPrediction].set(x, y, cappedMagnitude(sum));
        const left = step === 0 ? absErrors.get(x, y - 1) : absErrors.get(x - 1, y);
        const prediction = wrap(sum + Math.imul(leftErrors[strip], valueFilter.leftWeights[blockClass]));
        const rawScale = sumOf(scaleFilter, x, y, blockClass) + Math.imul(left, scaleFilter.leftWeights[blockClass]);
        const scale = clamp(unsigned(rawScale), 32, 2 ** 30);
        const bucket = 4 * (bitLength(scale) - 6) + ((scale >> (bitLength(scale) - 3)) & 3);
        const fraction = prediction & 127;
        const residual = residuals.read(strip, tableOf(bucket, fraction), Math.max(0, (bucket - 28) >> 2));
        const value = wrap((wrap(prediction + 64) >> 7) + (fraction < 64 ? residual : -residual));
        values.set(x, y, value);
        errors.set(x, y, wrap(128 * value - prediction) >> 5);
        absErrors.set(x, y, cappedMagnitude(128 * value - prediction));
        leftErrors[strip] = wrap(128 * value - sum) >> 5;
      }
    }
    for (let x = 0; x < STRIPS * steps; x++) {
      const above = activities.get(x - 1, y - 1) + activities.get(x, y - 1) + activities.get(x + 1, y - 1);
      activities.set(x, y, wrap((unsigned(above) >>> 2) + absErrors.get(x, y)));
    }
  }

  const codedBands = model.bands
    .map((filters, number) => ({
      filters,
      band: Math.floor(number / model.channels),
      channel: number % model.channels,
    }))
    .filter(({ channel }) => live[channel]);
  const usedClasses = new Set();
  for (let y = 0; 2 * y < tile.height; y++) {
    const classes = listOf(STRIPS * steps, (x) => classOf(channels[0], x, y, model.threshold, lane));
    for (const blockClass of classes) usedClasses.add(blockClass);
    for (const { filters, band, channel } of codedBands) decodeBandRow(filters, channels[channel], band, y, classes);
  }

  for (const { hasClasses, taps } of codedBands.flatMap(({ filters }) => [filters.valueFilter, filters.scaleFilter])) {
    for (const { kind } of taps) features.add(`kind ${kind}`);
    if (hasClasses) for (const blockClass of usedClasses) features.add(`${lane.bits}-bit class ${blockClass}`);
    if (hasClasses && !live[0]) features.add("classes without a live first channel");
  }
}
