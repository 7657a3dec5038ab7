import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { band, inverse, transform } from "wavepool/wavelets";

const { floor } = Math;
const held = (list, index) => list[Math.max(0, Math.min(list.length - 1, index))] ?? 0;
const means = (evens, odds) => evens.map((even, k) => (k < odds.length ? floor((even + odds[k]) / 2) : even));

/** The definitions of Calderbank, Daubechies, Sweldens and Yeo, and of JPEG 2000, written out plainly. */
const DEFINITIONS = {
  delta: (evens, odds) => [evens, odds.map((odd, k) => odd - evens[k])],
  haar: (evens, odds) => [means(evens, odds), odds.map((odd, k) => odd - evens[k])],
  ts(evens, odds) {
    const lows = means(evens, odds);
    return [lows, odds.map((odd, k) => odd - evens[k] + floor(held(lows, k - 1) / 4 - held(lows, k + 1) / 4 + 1 / 2))];
  },
  "5/3"(evens, odds) {
    const highs = odds.map((odd, k) => odd - floor((evens[k] + held(evens, k + 1)) / 2));
    return [evens.map((even, k) => even + floor((held(highs, k - 1) + held(highs, k) + 2) / 4)), highs];
  },
};

function plainTransform(wavelet, samples, width, height, levels) {
  const values = [...samples];
  function pass(start, step, count) {
    const line = Array.from({ length: count }, (_, index) => values[start + index * step]);
    const halves = DEFINITIONS[wavelet](...[0, 1].map((phase) => line.filter((_, index) => index % 2 === phase)));
    for (const [index, value] of halves.flat().entries()) values[start + index * step] = value;
  }
  for (let level = 0; level < levels; level++) {
    const [columns, rows] = [width, height].map((side) => Math.ceil(side / 2 ** level));
    for (let y = 0; y < rows; y++) pass(y * width, 1, columns);
    for (let x = 0; x < columns; x++) pass(x, width, rows);
  }
  return Int32Array.from(values);
}

const cases = (sample) =>
  fc
    .record({
      width: fc.integer({ min: 1, max: 45 }),
      height: fc.oneof(fc.constant(1), fc.integer({ min: 1, max: 12 })),
      levels: fc.nat(7),
    })
    .chain((size) => {
      const length = size.width * size.height;
      return fc
        .array(sample, { minLength: length, maxLength: length })
        .map((list) => ({ ...size, data: Int32Array.from(list) }));
    });

describe("integer wavelets", () => {
  it.each([
    ["delta", [10, 7, -3, 5], [3, -5, 11]],
    ["haar", [11, 4, 2, 5], [3, -5, 11]],
    // 3 + floor((11 - 4 + 2) / 4), -5 + floor((11 - 2 + 2) / 4), 11 + floor((4 - 5 + 2) / 4)
    ["ts", [11, 4, 2, 5], [5, -3, 11]],
    // 13 - floor(17 / 2), 2 - floor(4 / 2), 8 - floor(2 / 2); then 10 + floor(12 / 4), 7 + floor(7 / 4) and so on
    ["5/3", [13, 8, -1, 9], [5, 0, 7]],
  ])("%s gives the values that its definition works out to", (wavelet, lows, highs) => {
    const bands = transform({ data: Int32Array.of(10, 13, 7, 2, -3, 8, 5), width: 7, height: 1 }, { wavelet });
    expect([...band(bands, "approximation").data]).toEqual(lows);
    expect([...band(bands, "detail", 1).data]).toEqual(highs);
  });

  describe.each(Object.keys(DEFINITIONS))("%s", (wavelet) => {
    it("follows its definition at any size and depth", () => {
      fc.assert(
        fc.property(cases(fc.integer({ min: -(2 ** 24), max: 2 ** 24 })), ({ levels, ...grid }) => {
          const expected = plainTransform(wavelet, grid.data, grid.width, grid.height, levels);
          expect(transform(grid, { wavelet, levels })).toMatchObject({ ...grid, data: expected });
        }),
      );
    });

    it("gives back any 32-bit values exactly, and changes no argument", () => {
      fc.assert(
        fc.property(cases(fc.integer()), ({ levels, ...grid }) => {
          const before = structuredClone(grid);
          const bands = transform(grid, { wavelet, levels });
          const coefficients = bands.data.slice();
          expect(inverse(bands)).toEqual(before);
          expect([grid, bands.data]).toEqual([before, coefficients]);
        }),
      );
    });
  });
});
