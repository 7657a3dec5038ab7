// wvp-jpeg.md, section 1: the head. A frequency is the number `8 * v + u`.
import { demand, listOf } from "../basics.js";
import { headBits } from "../head-bits.js";

export const uOf = (frequency) => frequency % 8;
export const vOf = (frequency) => frequency >> 3;
export const diagonalOf = (frequency) => uOf(frequency) + vOf(frequency);

export const ZIGZAG = listOf(64, (frequency) => frequency).sort(
  (a, b) => diagonalOf(a) - diagonalOf(b) || (diagonalOf(a) % 2 === 1 ? a - b : b - a),
);

function readSteps({ se }) {
  const steps = [];
  let step = 0;
  for (const frequency of ZIGZAG) {
    step += se(0);
    demand(step >= 1 && step <= 65535, "the range of a step");
    steps[frequency] = step;
  }
  return steps;
}

export function readJpegHead(bytes) {
  const reader = headBits(bytes);
  const { bits, ue } = reader;
  const [width, height, orientation, count, isYcc] = [bits(16), bits(16), bits(3) + 1, bits(2) + 1, bits(1) === 1];
  demand(width > 0 && height > 0 && count !== 2, "a frame's size and components");
  const components = [];
  while (components.length < count) {
    const [across, down] = [bits(2) + 1, bits(2) + 1];
    const steps = bits(1) === 1 ? components.at(-1)?.steps : readSteps(reader);
    demand(steps, "the first component has steps of its own");
    components.push({ across, down, steps });
  }
  const mostAcross = Math.max(...components.map(({ across }) => across));
  const mostDown = Math.max(...components.map(({ down }) => down));
  demand(
    components.every(({ across, down }) => mostAcross % across === 0 && mostDown % down === 0),
    "each sampling factor divides the largest",
  );
  demand(count > 1 || (mostAcross * mostDown === 1 && !isYcc), "a single component");
  const levelLengths = listOf(4, () => ue(10));
  const model = reader.rest();
  demand(model.length <= 16384, "the model's length");
  const [mcusAcross, mcusDown] = [Math.ceil(width / 8 / mostAcross), Math.ceil(height / 8 / mostDown)];
  return {
    width,
    height,
    orientation,
    isYcc,
    components,
    mostAcross,
    mostDown,
    mcusAcross,
    mcusDown,
    levelLengths,
    model,
  };
}
