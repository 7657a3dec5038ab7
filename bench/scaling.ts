import type { Standing } from "./race.js";
import { printTable, ratios, withSpread } from "./statistics.js";

export const PGF_ROWS = {
  two: "wavepool PGF, 2 workers",
  none: "wavepool PGF, no workers",
  processes: "wavepool PGF, 2 processes without workers",
  shared: "wavepool PGF, 2 workers, shared buffers",
} as const;

/** What the pool gains in a race that has these rows. */
export function reportScaling(title: string, standings: readonly Standing[]): void {
  const row = (name: string): Standing => standings.find((each) => each.name === name) as Standing;
  const cells = (figures: (way: "encode" | "decode") => number[]): string[] => [
    withSpread(figures("encode")),
    withSpread(figures("decode")),
  ];
  const gain = (name: string): string[] => cells((way) => ratios(row(name)[way], row(PGF_ROWS.none)[way]));
  printTable(
    title,
    ["", "Encode", "Decode"],
    [
      ["Two workers, times none", ...gain(PGF_ROWS.two)],
      ["The same with shared buffers", ...gain(PGF_ROWS.shared)],
      ["Two processes, times one: the ceiling", ...gain(PGF_ROWS.processes)],
      ["Calling thread busy with two workers, ms a MP", ...cells((way) => row(PGF_ROWS.two).busy[way])],
    ],
  );
}
