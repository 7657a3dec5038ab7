// The wide twin of lane16.ts.

export type Lane = i32;

// @inline
export function evenLanes(first: v128, second: v128): v128 {
  return v128.shuffle<i32>(first, second, 0, 2, 4, 6);
}

// @inline
export function oddLanes(first: v128, second: v128): v128 {
  return v128.shuffle<i32>(first, second, 1, 3, 5, 7);
}

// @inline
export function zipLow(even: v128, odd: v128): v128 {
  return v128.shuffle<i32>(even, odd, 0, 4, 1, 5);
}

// @inline
export function zipHigh(even: v128, odd: v128): v128 {
  return v128.shuffle<i32>(even, odd, 2, 6, 3, 7);
}

// @inline
export function followingLanes(current: v128, next: v128): v128 {
  return v128.shuffle<i32>(current, next, 1, 2, 3, 4);
}

// @inline
export function precedingLanes(previous: v128, current: v128): v128 {
  return v128.shuffle<i32>(previous, current, 3, 4, 5, 6);
}
