import fc from "fast-check";
import { expect, it } from "vitest";
import { coveredAreaOf } from "../../src/core/image/covered-area.js";

it("counts each pixel of overlapping boxes once", () => {
  const anyBox = fc
    .array(fc.nat(9), { minLength: 4, maxLength: 4 })
    .map(([left, top, width, height]) => ({ left, top, right: left + width, bottom: top + height }));
  fc.assert(
    fc.property(fc.array(anyBox), (boxes) => {
      const pixels = new Set();
      for (const { left, top, right, bottom } of boxes)
        for (let y = top; y < bottom; y++) for (let x = left; x < right; x++) pixels.add(`${x},${y}`);
      expect(coveredAreaOf(boxes)).toBe(pixels.size);
    }),
  );
});
