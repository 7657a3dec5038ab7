import { at } from "../lists.js";
import type { Box } from "./geometry.js";

/** The pixels that lie in any of the boxes, which may overlap. It sweeps from one top or bottom edge to the next. */
export function coveredAreaOf(boxes: readonly Box[]): number {
  const edges = [...new Set(boxes.flatMap(({ top, bottom }) => [top, bottom]))].sort((first, second) => first - second);
  const waiting = [...boxes].sort((first, second) => second.top - first.top);
  let open: Box[] = [];
  let area = 0;
  for (const [index, y] of edges.slice(0, -1).entries()) {
    while (waiting.at(-1)?.top === y) open.push(waiting.pop() as Box);
    open = open.filter(({ bottom }) => bottom > y).sort((first, second) => first.left - second.left);
    let reached = -Infinity;
    for (const { left, right } of open) {
      area += Math.max(0, right - Math.max(left, reached)) * (at(edges, index + 1) - y);
      reached = Math.max(reached, right);
    }
  }
  return area;
}
