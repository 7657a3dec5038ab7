import { range } from "../core/lists.js";

function placeInZigzag(index: number): number {
  const [row, column] = [index >> 3, index & 7];
  return 8 * (row + column) + ((row + column) % 2 === 1 ? row : column);
}

/** For each coefficient in a JPEG's order, 8 times its vertical frequency plus its horizontal one. */
export const ZIGZAG: readonly number[] = range(0, 64).sort((a, b) => placeInZigzag(a) - placeInZigzag(b));
