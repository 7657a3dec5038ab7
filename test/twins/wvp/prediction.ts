// Section 6: pixels that no candidate matched. Each speller writes the pixel at (x, y) into its planes.

import { newContexts } from "./arithmetic-coder.js";
import { bitLength, clamp } from "./basics.js";

export function indexReader(coder, [{ width, numbers }]) {
  const [parents, states] = [newContexts(), newContexts()];
  return (x, y) => {
    const left = x > 0 ? numbers[y * width + x - 1] : 0;
    // The leading 1 keeps the count of the bits so far.
    let soFar = 1;
    while (soFar < 256) soFar = 2 * soFar + coder.readInherited(parents(soFar), states(soFar, left), 255);
    numbers[y * width + x] = soFar - 256;
  };
}

export function residualReader(coder, planes, lane, usesLmsTile = false) {
  const weights = planes.map(() => [0, 0, 0, 0, 0, 0]);
  const [sizeParents, sizes, firstBits, signs] = [newContexts(), newContexts(), newContexts(), newContexts()];

  function readResidual(plane, activity, earlier) {
    const earlierSize = Math.min(bitLength(Math.abs(earlier)), 5);
    let size = 0;
    while (
      size < lane.bits &&
      coder.readInherited(sizeParents(plane, activity, size), sizes(plane, activity, size, earlierSize), 255)
    )
      size++;
    if (size === 0) return 0;
    let magnitude = 1;
    for (let bit = 1; bit < size; bit++)
      magnitude =
        2 * magnitude + (bit === 1 ? coder.read(firstBits(plane, activity, size), 255) : coder.readBit(32768));
    const isNegative = coder.read(signs(plane, activity, Math.sign(earlier) + 1), 255);
    return lane.wrap(isNegative ? -magnitude : magnitude);
  }

  return (x, y) => {
    let earlier = 0;
    planes.forEach(({ width, numbers }, plane) => {
      const at = y * width + x;
      const upper = y > 0 ? numbers[at - width] : undefined;
      const w = x > 0 ? numbers[at - 1] : (upper ?? 0);
      const n = upper ?? w;
      const nw = y > 0 && x > 0 ? numbers[at - width - 1] : n;
      const ne = y > 0 && x + 1 < width ? numbers[at - width + 1] : n;
      let prediction = clamp(w + n - nw, Math.min(w, n), Math.max(w, n));
      const [ww, nn] = [x > 1 ? numbers[at - 2] : w, y > 1 ? numbers[at - 2 * width] : n];
      const offsets = [w, n, nw, ne, ww, nn].map((neighbour) => (neighbour - prediction) | 0);
      if (usesLmsTile) {
        const sum = offsets.reduce((total, offset, index) => total + offset * weights[plane][index], 2048);
        prediction = clamp(prediction + Math.floor(sum / 4096), Math.min(w, n, ne), Math.max(w, n, ne));
        if (plane === 0) earlier = Number(prediction === 0);
      }
      const activity = bitLength(Math.abs((w - nw) | 0) + Math.abs((n - nw) | 0) + Math.abs((n - ne) | 0));
      earlier = readResidual(plane, activity, earlier);
      numbers[at] = lane.wrap(prediction + earlier);
      weights[plane] = weights[plane].map((weight, index) =>
        clamp(weight + 8 * Math.sign(earlier) * Math.sign(offsets[index]), -8192, 8192),
      );
    });
  };
}
