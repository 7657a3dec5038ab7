// wvp-jpeg.md, section 3: the taps of a band.
import { clamp, laneOf, planeOf, sampleAt } from "../basics.js";
import { uOf, vOf } from "./head.js";

const { wrap } = laneOf(16);

function lumaValueOf(luma, { width, height }, frequency, lumaFrequency, across, down) {
  const signOf = (index, f) => (index === 1 && [1, 2, 5, 6].includes(f) ? -1 : 1);
  const coefficients = luma.coefficients[lumaFrequency];
  const sums = planeOf(width, height, (x, y) => {
    let sum = 0;
    for (let row = 0; row < down; row++) {
      for (let column = 0; column < across; column++) {
        const sign = signOf(column, uOf(frequency)) * signOf(row, vOf(frequency));
        sum += sign * sampleAt(coefficients, across * x + column, down * y + row);
      }
    }
    return clamp(sum, -32768, 32767);
  });
  if (frequency > 0) return sums;
  return planeOf(width, height, (x, y) =>
    wrap(sampleAt(sums, x, y) - (x > 0 ? sampleAt(sums, x - 1, y) : sampleAt(sums, x, y - 1))),
  );
}

function lumaActivityOf({ activity }, { width, height }, across, down) {
  const columnAt = (x, y) => (sampleAt(activity, x, down * y) + sampleAt(activity, x, down * y + down - 1)) >> 1;
  return planeOf(width, height, (x, y) => (columnAt(across * x, y) + columnAt(across * x + across - 1, y)) >> 1);
}

/** `components` are those of a macroblock, with all that their earlier bands have left. */
export function tapsOf(components, index, frequency) {
  const [luma, component, before] = [components[0], components[index], components[index - 1]];
  const [u, v, step] = [uOf(frequency), vOf(frequency), component.steps[frequency]];
  const valueGain = (otherStep) => (8192 * otherStep) / step;
  const valueIn = ({ bands, steps }, other) => ({ plane: bands[other].value, gain: valueGain(steps[other]) });
  const scaleIn = ({ bands, steps }, other, kind) => ({
    plane: bands[other][kind],
    gain: (16384 * steps[other]) / step,
  });
  const activityIn = (plane) => ({ plane, gain: 2 ** 20 / 20 / step });
  const ownValue = (dx, dy) => ({ plane: "value", dx, dy, gain: 8192 });
  const above = (tap) => tap && { ...tap, dy: -1 };

  const [across, down] = [luma.across / component.across, luma.down / component.down];
  const hasLuma = index > 0 && [1, 2].includes(across) && [1, 2].includes(down);
  const hasPrevious = before?.across === component.across && before?.down === component.down;
  const lumaFrequency = 8 * Math.floor(v / down) + Math.floor(u / across);
  const lumaValue = hasLuma && {
    plane: lumaValueOf(luma, component, frequency, lumaFrequency, across, down),
    gain: valueGain(luma.steps[lumaFrequency]) / (across * down),
  };
  const previousValue = hasPrevious && valueIn(before, frequency);

  function valueTaps() {
    if (u + v > 7) return [];
    if (frequency === 0) {
      const others = [lumaValue, previousValue];
      return [ownValue(-1, -1), ownValue(0, -1), ownValue(1, -1), ownValue(0, -2), ...others, ...others.map(above)];
    }
    const gain = valueGain(1) / 4;
    return [
      u > 0 && { plane: component.rightStep[v], gain: u % 2 === 0 ? -gain : gain },
      u > 0 && { plane: component.rightStep[v], dx: -1, gain },
      v > 0 && { plane: component.lowerStep[u], gain: v % 2 === 0 ? -gain : gain },
      v > 0 && { plane: component.lowerStep[u], dy: -1, gain },
      u >= 2 && frequency !== 2 && valueIn(component, frequency - 2),
      v >= 2 && frequency !== 16 && valueIn(component, frequency - 16),
      ownValue(0, -1),
      lumaValue,
      previousValue,
    ];
  }

  const kinds = ["magnitude", "nearMagnitude"];
  const scale = [
    { plane: "constant", gain: frequency === 0 ? 2 ** 24 : 2 ** 20 },
    { plane: "magnitude", dy: -1, gain: 16384 },
    { plane: "trend", gain: 16384 },
    u + v <= 7 && { plane: "absPrediction", gain: 16384 },
    ...kinds.flatMap((kind) => [
      u > 0 && scaleIn(component, frequency - 1, kind),
      v > 0 && scaleIn(component, frequency - 8, kind),
    ]),
    frequency > 0 && activityIn(component.activity),
    frequency > 0 && activityIn(component.nearActivity),
    hasLuma && activityIn(lumaActivityOf(luma, component, across, down)),
    ...kinds.map((kind) => hasPrevious && scaleIn(before, frequency, kind)),
  ];
  return { value: valueTaps(), scale };
}
