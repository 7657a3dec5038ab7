// The build compiles every kernel twice, resolving "./lane" to this file or to lane32.ts.

export type Lane = i16;

// @inline
export function evenLanes(first: v128, second: v128): v128 {
  return v128.shuffle<i16>(first, second, 0, 2, 4, 6, 8, 10, 12, 14);
}

// @inline
export function oddLanes(first: v128, second: v128): v128 {
  return v128.shuffle<i16>(first, second, 1, 3, 5, 7, 9, 11, 13, 15);
}

// @inline
export function zipLow(even: v128, odd: v128): v128 {
  return v128.shuffle<i16>(even, odd, 0, 8, 1, 9, 2, 10, 3, 11);
}

// @inline
export function zipHigh(even: v128, odd: v128): v128 {
  return v128.shuffle<i16>(even, odd, 4, 12, 5, 13, 6, 14, 7, 15);
}

/** Each lane's right-hand neighbour. */
// @inline
export function followingLanes(current: v128, next: v128): v128 {
  return v128.shuffle<i16>(current, next, 1, 2, 3, 4, 5, 6, 7, 8);
}

/** Each lane's left-hand neighbour. */
// @inline
export function precedingLanes(previous: v128, current: v128): v128 {
  return v128.shuffle<i16>(previous, current, 7, 8, 9, 10, 11, 12, 13, 14);
}
