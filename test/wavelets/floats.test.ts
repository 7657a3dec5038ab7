import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { band, inverse, packets, transform } from "wavepool/wavelets";

// make-vectors.py wrote these with PyWavelets.
const vectors = JSON.parse(readFileSync(new URL("../vectors/wavelets/pywt.json", import.meta.url), "utf8"));

function expectNear(actual, expected) {
  expect(actual.length).toBe(expected.length);
  const scale = Math.max(...Array.from(expected, Math.abs));
  expect(Math.max(...Array.from(expected, (value, index) => Math.abs(value - actual[index])))).toBeLessThan(
    1e-4 + 4e-6 * scale,
  );
}

describe("floating-point wavelets", () => {
  it.each(vectors.transforms)("match PyWavelets both ways: $wavelet, $width x $height, $levels levels", (vector) => {
    const { width, height, levels } = vector;
    const data = Float32Array.from(vector.data);
    const bands = transform({ data, width, height }, { wavelet: vector.taps ?? vector.wavelet, levels });
    expect([bands.height, bands.width]).toEqual(vector.shape);
    expectNear(bands.data, vector.bands);
    expect([...data]).toEqual(vector.data);

    const changed = Float32Array.from(vector.changed);
    const back = inverse({ ...bands, data: changed });
    expect([back.width, back.height]).toEqual([width, height]);
    expectNear(back.data, vector.back);
    expect([...changed]).toEqual(vector.changed);
  });

  it("name their bands as PyWavelets does, and give them as views", () => {
    const { width, height, data } = vectors.named;
    const bands = transform({ data: Float32Array.from(data), width, height }, { wavelet: "db2", levels: 2 });
    for (const expected of vectors.named.bands) {
      const view = band(bands, expected.name, expected.level);
      expect([view.height, view.width]).toEqual(expected.shape);
      expectNear(
        view.rows.flatMap((row) => [...row]),
        expected.data,
      );
      expect(view.data.at(-1)).toBe(view.data[(view.height - 1) * view.stride + view.width - 1]);
      for (const row of view.rows) row.fill(0);
    }
    expect(bands.data.every((value) => value === 0)).toBe(true);
  });

  it.each(vectors.trees)("give PyWavelets' packet tree in both orders: $wavelet", (vector) => {
    for (const order of ["natural", "frequency"]) {
      const tree = packets(
        { data: Float32Array.from(vector.data) },
        { wavelet: vector.wavelet, levels: vector.levels, order },
      );
      expect(tree.levels.slice(1).map((nodes) => nodes.map(({ path }) => path))).toEqual(vector[order]);
      for (const node of tree.levels.slice(1).flat()) expectNear(node.data, vector.nodes[node.path]);
    }
  });

  it("come back from any size and depth", () => {
    const side = fc.integer({ min: 1, max: 70 });
    const wavelets = fc.constantFrom("haar", "db2", "db4", "db8", "coif1", "9/7");
    fc.assert(
      fc.property(side, side, fc.nat(7), wavelets, (width, height, levels, wavelet) => {
        const data = Float32Array.from({ length: width * height }, (_, index) => (index * 7919) % 256);
        expect(
          inverse(transform({ data, width, height }, { wavelet, levels })).data.map((value) =>
            Math.abs(Math.round(value)),
          ),
        ).toEqual(data);
      }),
    );
  });

  it("come back from a picture too large for the memory that is kept", () => {
    const [width, height] = [4099, 2101];
    const data = new Float32Array(width * height).map((_, index) => (index * 31) % 251);
    const back = inverse(transform({ data, width, height }, { wavelet: "9/7", levels: 4 })).data;
    expect(back.findIndex((value, index) => !(Math.abs(value - data[index]) < 0.01))).toBe(-1);
  });
});
