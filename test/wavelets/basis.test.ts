import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { bestBasis, inverse, packets } from "wavepool/wavelets";

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const each = (cost) => (data, signal) => total(Array.from(data, (value) => cost(value, signal)));
const squares = each((value) => value ** 2);
const roots = each((value) => Math.sqrt(Math.abs(value)));

const COSTS = [
  [{ cost: "bits" }, each((value) => 1 + Math.round(Math.abs(value)).toString(2).replace(/^0/, "").length)],
  [
    { cost: "entropy" },
    each((value, signal) => (value ? (value ** 2 / squares(signal)) * Math.log(squares(signal) / value ** 2) : 0)),
  ],
  [{ cost: "threshold", threshold: 9 }, each((value) => Number(Math.abs(value) > 9))],
  [{ cost: roots }, roots],
];

/** Every set of paths that covers the signal: 677 of them at depth 4. */
function allBases(path, depth) {
  if (path.length === depth) return [[path]];
  const highs = allBases(`${path}d`, depth);
  return [[path], ...allBases(`${path}a`, depth).flatMap((low) => highs.map((high) => [...low, ...high]))];
}

const trees = fc
  .tuple(
    fc.array(fc.integer({ min: -60, max: 60 }), { minLength: 1, maxLength: 32, size: "max" }),
    fc.constantFrom(
      ...["haar", "ts", "5/3", "delta"].map((name) => [name, Int32Array]),
      ...["haar", "db2", "coif1", "9/7"].map((name) => [name, Float32Array]),
    ),
    fc.constantFrom("natural", "frequency"),
  )
  .map(([list, [wavelet, Samples], order]) => [
    list,
    packets({ data: Samples.from(list) }, { wavelet, levels: 4, order }),
  ]);

describe("the best basis", () => {
  const bases = allBases("", 4);

  it.each(COSTS)("is the cheapest of all bases under %o", (options, costOf) => {
    fc.assert(
      fc.property(trees, ([signal, tree]) => {
        const costs = new Map(tree.levels.flat().map(({ path, data }) => [path, costOf(data, signal)]));
        const costOfBasis = (paths) => total(paths.map((path) => costs.get(path)));
        const least = Math.min(...bases.map(costOfBasis));
        const best = bestBasis(tree, options);
        const paths = best.nodes.map(({ path }) => path).toSorted();
        expect(bases.map(String)).toContain(String(paths));
        expect(costOfBasis(paths)).toBeCloseTo(least, 8);
        expect(best.cost).toBeCloseTo(least, 8);
      }),
      { numRuns: 60 },
    );
  });

  it("gives the signal back, as does any other basis", () => {
    fc.assert(
      fc.property(trees, fc.constantFrom(...bases), ([signal, tree], paths) => {
        const best = bestBasis(tree, { cost: "bits" });
        const other = { ...best, nodes: tree.levels.flat().filter(({ path }) => paths.includes(path)) };
        for (const { data, width, height } of [inverse(best), inverse(other)]) {
          expect([width, height]).toEqual([signal.length, 1]);
          for (const [index, value] of signal.entries()) expect(data[index]).toBeCloseTo(value, 3);
        }
      }),
    );
  });

  it("finds a tone in the band of its frequency", () => {
    for (let expected = 0; expected < 8; expected++) {
      const data = Float32Array.from({ length: 512 }, (_, index) => Math.sin((Math.PI * (expected + 0.5) * index) / 8));
      const energies = packets({ data }, { wavelet: "db8", levels: 3, order: "frequency" }).levels[3].map((node) =>
        squares(node.data),
      );
      expect(energies.indexOf(Math.max(...energies))).toBe(expected);
    }
  });
});
