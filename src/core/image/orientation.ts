// Between a picture as a file stores it and the same picture upright. Orientations are those of EXIF.

import type { Box, Size } from "./geometry.js";

/** For each EXIF orientation: whether rows become columns, and whether x and y run backward. */
const TURNS: Record<number, readonly [isTransposed: boolean, isXReversed: boolean, isYReversed: boolean]> = {
  2: [false, true, false],
  3: [false, true, true],
  4: [false, false, true],
  5: [true, false, false],
  6: [true, false, true],
  7: [true, true, true],
  8: [true, true, false],
};

/** Whether rows become columns. */
export function isTransposing(orientation: number): boolean {
  return TURNS[orientation]?.[0] ?? false;
}

/** Where the stored picture's pixels lie in the upright one, which has `channels` units to a pixel. */
export function uprightPlacing(
  { width, height }: Size,
  channels: number,
  orientation: number,
): { origin: number; stepRight: number; stepDown: number; upright: Size } {
  const [isTransposed, isXReversed, isYReversed] = TURNS[orientation] ?? [false, false, false];
  const [right, down] = isTransposed ? [height * channels, channels] : [channels, width * channels];
  return {
    upright: isTransposed ? { width: height, height: width } : { width, height },
    origin: (isXReversed ? (width - 1) * right : 0) + (isYReversed ? (height - 1) * down : 0),
    stepRight: isXReversed ? -right : right,
    stepDown: isYReversed ? -down : down,
  };
}

/** A box of the upright picture as it is stored, or with `isBack` the other way. */
export function turnBox(box: Box, stored: Size, orientation: number, isBack: boolean): Box {
  const [isTransposed, isXReversed, isYReversed] = TURNS[orientation] ?? [false, false, false];
  const transpose = ({ left, top, right, bottom }: Box): Box =>
    isTransposed ? { left: top, top: left, right: bottom, bottom: right } : { left, top, right, bottom };
  const reverse = ({ left, top, right, bottom }: Box): Box => ({
    ...(isXReversed ? { left: stored.width - right, right: stored.width - left } : { left, right }),
    ...(isYReversed ? { top: stored.height - bottom, bottom: stored.height - top } : { top, bottom }),
  });
  return isBack ? transpose(reverse(box)) : reverse(transpose(box));
}

/** The orientation that undoes this one. */
export function inverseOrientation(orientation: number): number {
  return orientation === 6 || orientation === 8 ? 14 - orientation : orientation;
}

/** It also gives the stored size from the upright one. */
export function uprightSize(stored: Size, orientation: number): Size {
  return uprightPlacing(stored, 1, orientation).upright;
}
