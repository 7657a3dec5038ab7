export function demand(isTrue, rule) {
  if (!isTrue) throw new Error(`Not a valid WVP file: ${rule}`);
}

export const bitLength = (number) => 32 - Math.clz32(number);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const listOf = (length, make) => Array.from({ length }, (_, index) => make(index));
export const readU64 = (bytes, at) => Number(bytes.readBigUInt64LE(at));

export const newPlanes = (count, width, height) =>
  listOf(count, () => ({ width, height, numbers: new Int32Array(width * height) }));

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
