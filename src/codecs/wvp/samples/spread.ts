/** Point `index` of a sequence that spreads any number of points evenly over a square, as fractions of its sides. */
export function spreadPoint(index: number): { x: number; y: number } {
  return { x: (0.5 + index * 0.7548776662) % 1, y: (0.5 + index * 0.569840291) % 1 };
}
