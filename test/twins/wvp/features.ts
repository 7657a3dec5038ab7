// Section 8: what is known about the blocks of a predicted tile before any detail is read.
import { clamp, listOf } from "./basics.js";
import { FEATURE_COUNT, FEATURES } from "./models.js";

/** One kind's values, from row -2 to the row below the last. */
function newGrid(columns, rows) {
  const values = new Int32Array(columns * (rows + 3));
  return {
    get: (x, y) => values[(y + 2) * columns + clamp(x, 0, columns - 1)],
    set(x, y, value) {
      values[(y + 2) * columns + x] = value;
    },
  };
}

export const emptyKinds = (columns, rows) => listOf(FEATURE_COUNT, () => newGrid(columns, rows));

/** A live channel's grids, by kind. */
export function kindsFromMeans(mean, columns, rows, { wrap, abs, least, cap }) {
  const kinds = emptyKinds(columns, rows);
  for (let x = 0; x < columns; x++) {
    for (let y = 0; y <= rows; y++) {
      const here = mean(x, y);
      const bends = abs(mean(x - 1, y) + mean(x + 1, y) - 2 * here) + abs(mean(x, y - 1) + mean(x, y + 1) - 2 * here);
      kinds[FEATURES.slopeX].set(x, y, wrap(mean(x + 1, y) - here));
      kinds[FEATURES.slopeY].set(x, y, wrap(mean(x, y + 1) - here));
      kinds[FEATURES.curvature].set(x, y, least(bends, cap / 2));
      kinds[FEATURES.brightness].set(x, y, least(here, cap / 2));
    }
    const size = 2 * kinds[FEATURES.curvature].get(x, 0) + 4;
    for (let band = 0; band < 3; band++) {
      for (const y of [-1, -2]) {
        kinds[FEATURES.absError + band].set(x, y, size);
        kinds[FEATURES.activity + band].set(x, y, 4 * size);
      }
    }
  }
  return kinds;
}

export function classOf(kinds, x, y, threshold, { wrap, abs }) {
  if (kinds[FEATURES.brightness].get(x, y) === 0) return 3;
  const [before, after] = [kinds[FEATURES.slopeX].get(x - 1, y), kinds[FEATURES.slopeX].get(x, y)];
  const [above, below] = [kinds[FEATURES.slopeY].get(x, y - 1), kinds[FEATURES.slopeY].get(x, y)];
  const [horizontal, vertical] = [wrap(abs(before) + abs(after)), wrap(abs(above) + abs(below))];
  const isTextured = wrap(horizontal + vertical + kinds[FEATURES.curvature].get(x, y)) > threshold;
  const isRising = (wrap(before + after) ^ wrap(above + below)) < 0;
  let direction = isTextured && isRising ? 3 : 2;
  if (horizontal > wrap(2 * vertical)) direction = 0;
  else if (vertical > wrap(2 * horizontal)) direction = 1;
  return direction + (isTextured ? 4 : 0);
}
