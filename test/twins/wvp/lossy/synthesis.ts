// wvp-lossy.md, section 4: one step of the inverse 9/7 wavelet. A Float32Array rounds what is stored in it.
const { fround } = Math;

const LL_GAIN = fround(1.513328328);
const LIFTING_FACTORS = [-0.4435068522, -0.8829110762, 0.05298011854, 1.586134342].map(fround);

/** Gives a level that has the one above at its even places, and 0 elsewhere. */
export function spreadLowBand(above, width, height) {
  const numbers = new Float32Array(width * height);
  for (let y = 0; y < above.height; y++)
    for (let x = 0; x < above.width; x++) numbers[2 * y * width + 2 * x] = above.numbers[y * above.width + x] * LL_GAIN;
  return { width, height, numbers };
}

export function placeBand({ width, numbers }, tile, band) {
  for (let y = 0; y < band.height; y++) {
    const start = (tile.top + band.top + 2 * y) * width + tile.left + band.left;
    for (let x = 0; x < band.width; x++) numbers[start + 2 * x] = band.value.numbers[y * band.width + x] * band.step;
  }
}

function liftLine(numbers, start, stride, length) {
  const line = new Float32Array(Math.max(length, 2));
  for (let i = 0; i < length; i++) line[i] = numbers[start + i * stride];
  for (const [step, factor] of LIFTING_FACTORS.entries()) {
    for (let i = step % 2; i < line.length; i += 2)
      line[i] += fround(fround(line[i > 0 ? i - 1 : 1] + line[i + 1 < line.length ? i + 1 : i - 1]) * factor);
  }
  for (let i = 0; i < length; i++) numbers[start + i * stride] = line[i];
}

export function liftPlane({ width, height, numbers }) {
  for (let x = 0; x < width; x++) liftLine(numbers, x, width, height);
  for (let y = 0; y < height; y++) liftLine(numbers, y * width, 1, width);
}
