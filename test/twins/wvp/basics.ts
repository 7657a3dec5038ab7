export function demand(isTrue, rule) {
  if (!isTrue) throw new Error(`Not a valid WVP file: ${rule}`);
}

export const bitLength = (number) => 32 - Math.clz32(number);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const listOf = (length, make) => Array.from({ length }, (_, index) => make(index));
export const readU64 = (bytes, at) => Number(bytes.readBigUInt64LE(at));

export const newPlanes = (count, width, height) =>
  listOf(count, () => ({ width, height, numbers: new Int32Array(width * height) }));

/** A sample outside its plane is 0. */
export const sampleAt = ({ width, height, numbers }, x, y) =>
  x < 0 || x >= width || y < 0 || y >= height ? 0 : numbers[y * width + x];

export function planeOf(width, height, make) {
  const numbers = new Int32Array(width * height);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) numbers[y * width + x] = make(x, y);
  return { width, height, numbers };
}

export function pasteTile(plane, { width, height, numbers }, left, top) {
  for (let y = 0; y < height; y++)
    plane.numbers.set(numbers.subarray(y * width, (y + 1) * width), (top + y) * plane.width + left);
}

/** Adds the names whose values are true. */
export function noteFeatures(features, isUsed) {
  for (const [feature, value] of Object.entries(isUsed)) if (value) features.add(feature);
}

export const groupsOf = (planes) =>
  listOf(Math.ceil(planes.length / 4), (group) => planes.slice(4 * group, 4 * group + 4));

/** Arithmetic that wraps around in the `L` bits of a plane. */
export function laneOf(bits) {
  const spare = 32 - bits;
  const wrap = (value) => (value << spare) >> spare;
  const unsigned = (value) => (value << spare) >>> spare;
  return {
    bits,
    cap: bits === 16 ? 640 : 2 ** 23,
    wrap,
    unsigned,
    abs: (value) => wrap(Math.abs(wrap(value))),
    least: (value, limit) => Math.min(unsigned(value), limit),
  };
}
