import { WavepoolError } from "./errors.js";

/** An element that the caller knows to exist. */
export function at<T>(list: ArrayLike<T>, index: number): T {
  const element = list[index];
  if (element === undefined)
    throw new WavepoolError("internal", `Index ${index} lies outside a list of ${list.length}.`);
  return element;
}

export function range(start: number, end: number): number[] {
  const numbers: number[] = [];
  for (let number = start; number < end; number++) numbers.push(number);
  return numbers;
}

export function sum(numbers: Iterable<number>): number {
  let total = 0;
  for (const number of numbers) total += number;
  return total;
}

/** The last of `count` rising values that is at most `target`; 0 if none is. */
export function lastAtOrBefore(count: number, valueAt: (index: number) => number, target: number): number {
  let low = 0;
  for (let high = count; high - low > 1; ) {
    const middle = (low + high) >>> 1;
    if (valueAt(middle) <= target) low = middle;
    else high = middle;
  }
  return low;
}

/** The first `limit` items, and the last of them if more follow. */
export async function takePage<T>(items: AsyncIterable<T>, limit: number): Promise<[page: T[], next: T | null]> {
  const page: T[] = [];
  for await (const item of items) {
    if (page.length === limit) return [page, page.at(-1) ?? null];
    page.push(item);
  }
  return [page, null];
}

/** Parts of these lengths that follow one another from 0. */
export function cutUp<Part>(lengths: readonly number[], partAt: (offset: number, length: number) => Part): Part[] {
  let end = 0;
  return lengths.map((length) => {
    end += length;
    return partAt(end - length, length);
  });
}
