import { at } from "../src/core/lists.js";

export function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const position = share * (sorted.length - 1);
  return (at(sorted, Math.floor(position)) + at(sorted, Math.ceil(position))) / 2;
}

export function median(values: readonly number[]): number {
  return quantile(values, 0.5);
}

export function figure(value: number): string {
  return value >= 100 ? value.toFixed(0) : value.toPrecision(3);
}

/** The median, and the lowest and highest. */
export function withSpread(values: readonly number[]): string {
  return `${figure(median(values))} (${figure(Math.min(...values))}–${figure(Math.max(...values))})`;
}

/** Round by round, so that a slow spell of the machine hits both sides. */
export function ratios(numerators: readonly number[], denominators: readonly number[]): number[] {
  return numerators.map((value, round) => value / at(denominators, round));
}

/** The mean of `runs` in a row, which takes in the garbage collections that they cause. */
export async function milliseconds(work: () => unknown, runs: number = 1): Promise<number> {
  const start = performance.now();
  for (let run = 0; run < runs; run++) await work();
  return (performance.now() - start) / runs;
}

/** Runs the measurements in turn, round after round, after one round to warm up. Gives each one's results. */
export async function alternate<Name extends string>(
  rounds: number,
  measures: Record<Name, (round: number) => Promise<number>>,
): Promise<Record<Name, number[]>> {
  const names = Object.keys(measures) as Name[];
  const results = Object.fromEntries(names.map((name): [Name, number[]] => [name, []])) as Record<Name, number[]>;
  for (let round = 0; round <= rounds; round++) {
    for (const name of names) {
      const result = await measures[name](round);
      if (round > 0) results[name].push(result);
    }
  }
  return results;
}

export function printTable(
  title: string,
  heads: readonly string[],
  rows: readonly (readonly (string | number)[])[],
): void {
  const line = (cells: readonly (string | number)[]): string => `| ${cells.join(" | ")} |`;
  console.log([`\n### ${title}\n`, line(heads), line(heads.map(() => "---")), ...rows.map(line)].join("\n"));
}

export function verify(isRight: boolean, what: string): void {
  if (!isRight) throw new Error(`Wrong result: ${what}.`);
}

export function verifySame(actual: Uint8Array, expected: Uint8Array, what: string): void {
  verify(Buffer.compare(actual, expected) === 0, what);
}
