// Section 7: models.
import { demand, listOf } from "./basics.js";

/** A kind that has bands is followed by those of bands 1 and 2. */
export const FEATURES = {
  slopeX: 0,
  slopeY: 1,
  curvature: 2,
  value: 3,
  absError: 6,
  error: 9,
  activity: 12,
  absPrediction: 15,
  brightness: 16,
};
export const FEATURE_COUNT = 17;

/** Gives a weight for each of the eight classes. */
function readWeights({ se }, hasClasses) {
  const weights = [se(3)];
  while (weights.length < 8) weights.push(weights[weights.length - 1] + (hasClasses ? se(2) : 0));
  demand(
    weights.every((weight) => Math.abs(weight) <= 32767),
    "the range of a weight",
  );
  return weights;
}

function isAllowed({ channel, kind, dx, dy }, channels, band, isScale) {
  if (channel >= channels) return false;
  if (kind === FEATURES.slopeX) return true;
  if (kind < FEATURES.value) return dx >= -1;
  if (kind === FEATURES.brightness) return dx === 0 && dy === 0;
  if (kind === FEATURES.absPrediction) return dx === 0 && dy === 0 && isScale && channel === band % channels;
  const isKnown = dy < 0 || (dy === 0 && (kind % 3) * channels + channel < band);
  return isKnown && (kind >= FEATURES.error && kind < FEATURES.activity ? dx === 0 : dx >= -1);
}

function readFilter(reader, { channels, threshold }, band, isScale) {
  const tapCount = reader.ue(3);
  demand(tapCount <= 32, "up to 32 taps");
  const bias = reader.se(3);
  const hasClasses = threshold !== 0 && reader.bits(1) === 1;
  const leftWeights = readWeights(reader, hasClasses);
  const moreBias = hasClasses ? readWeights(reader, true) : listOf(8, () => 0);
  let code = -1;
  const taps = listOf(tapCount, () => {
    code += reader.ue(4) + 1;
    const tap = {
      channel: Math.floor((code >> 4) / FEATURE_COUNT),
      kind: (code >> 4) % FEATURE_COUNT,
      dy: ((code >> 2) & 3) - 2,
      dx: (code & 3) - 2,
      weights: readWeights(reader, hasClasses),
    };
    demand(isAllowed(tap, channels, band, isScale), `tap ${code} in band ${band}`);
    return tap;
  });
  return { hasClasses, biases: moreBias.map((more) => bias + more), leftWeights, taps };
}

export function readModel(reader) {
  const shape = { channels: reader.bits(2) + 1, threshold: reader.ue(4) };
  const bands = listOf(3 * shape.channels, (band) => ({
    valueFilter: readFilter(reader, shape, band, false),
    scaleFilter: readFilter(reader, shape, band, true),
  }));
  return { ...shape, bands };
}
