// Section 5: one step up or down the pyramid.
import { newPlanes } from "./basics.js";

/** Gives a block's pixels a, b, c and d. */
export function expandBlock(mean, d0, d1, d2, decimates, { wrap }) {
  const left = decimates ? mean : mean + (d0 >> 1);
  const right = left - d0;
  const c = left - (decimates ? d1 : d1 >> 1);
  const d = right - (decimates ? d2 : d2 >> 1);
  return [wrap(c + d1), wrap(d + d2), wrap(c), wrap(d)];
}

export function reducePlane({ width, height, numbers }, decimates, { wrap }) {
  const [reduced] = newPlanes(1, Math.ceil(width / 2), Math.ceil(height / 2));
  const pixel = (x, y) => numbers[Math.min(y, height - 1) * width + Math.min(x, width - 1)];
  const columnMean = (x, y) => wrap(pixel(x, y + 1) + (wrap(pixel(x, y) - pixel(x, y + 1)) >> 1));
  for (let y = 0; y < height; y += 2) {
    for (let x = 0; x < width; x += 2) {
      const [left, right] = [columnMean(x, y), columnMean(x + 1, y)];
      reduced.numbers[(y / 2) * reduced.width + x / 2] = decimates
        ? pixel(x, y)
        : wrap(left - (wrap(left - right) >> 1));
    }
  }
  return reduced;
}
