// A row of 32-bit samples to its even and odd ones, and back.

import { evenLanes, oddLanes, zipHigh, zipLow } from "../../core/kernels/assembly/lane";

export function splitPairs(row: usize, length: i32, evens: usize, odds: usize): void {
  let index: usize = 0;
  for (; index + 8 <= <usize>length; index += 8) {
    const first = v128.load(row + index * 4);
    const second = v128.load(row + index * 4, 16);
    v128.store(evens + index * 2, evenLanes(first, second));
    v128.store(odds + index * 2, oddLanes(first, second));
  }
  for (; index < <usize>length; index++)
    store<i32>((index & 1 ? odds : evens) + (index >> 1) * 4, load<i32>(row + index * 4));
}

export function mergePairs(row: usize, length: i32, evens: usize, odds: usize): void {
  let index: usize = 0;
  for (; index + 8 <= <usize>length; index += 8) {
    const even = v128.load(evens + index * 2);
    const odd = v128.load(odds + index * 2);
    v128.store(row + index * 4, zipLow(even, odd));
    v128.store(row + index * 4, zipHigh(even, odd), 16);
  }
  for (; index < <usize>length; index++)
    store<i32>(row + index * 4, load<i32>((index & 1 ? odds : evens) + (index >> 1) * 4));
}
