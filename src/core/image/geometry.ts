import { invalidOption } from "../errors.js";
import { isIntegerIn } from "../options/checks.js";

export interface Size {
  width: number;
  height: number;
}

/** A rectangle in full-size pixels. */
export interface Region extends Size {
  x: number;
  y: number;
}

/** A rectangle by its edges; `right` and `bottom` lie just outside it. */
export interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

export function sizeAtLevel({ width, height }: Size, level: number): Size {
  const scale = 2 ** level;
  return { width: Math.ceil(width / scale), height: Math.ceil(height / scale) };
}

/** The level at which the picture is 1x1. */
export function deepestLevel({ width, height }: Size): number {
  return 32 - Math.clz32(Math.max(width, height) - 1);
}

export function wholeBox({ width, height }: Size): Box {
  return { left: 0, top: 0, right: width, bottom: height };
}

export function boxOf({ x, y, width, height }: Region): Box {
  return { left: x, top: y, right: x + width, bottom: y + height };
}

export function sizeOf(box: Box): Size {
  return { width: box.right - box.left, height: box.bottom - box.top };
}

export function areaOf(box: Box): number {
  return (box.right - box.left) * (box.bottom - box.top);
}

/** What covers `box` once the picture is `levels` halvings smaller, or larger if that is negative. */
export function boxAtLevel(box: Box, levels: number): Box {
  const scale = 2 ** levels;
  return {
    left: Math.floor(box.left / scale),
    top: Math.floor(box.top / scale),
    right: Math.ceil(box.right / scale),
    bottom: Math.ceil(box.bottom / scale),
  };
}

export function clipBox(box: Box, { width, height }: Size): Box {
  return {
    left: Math.max(0, box.left),
    top: Math.max(0, box.top),
    right: Math.min(width, box.right),
    bottom: Math.min(height, box.bottom),
  };
}

export function isEmptyBox(box: Box): boolean {
  return box.left >= box.right || box.top >= box.bottom;
}

export function overlaps(first: Box, second: Box): boolean {
  return (
    first.left < second.right && second.left < first.right && first.top < second.bottom && second.top < first.bottom
  );
}

export function intersectionOf(first: Box, second: Box): Box {
  return {
    left: Math.max(first.left, second.left),
    top: Math.max(first.top, second.top),
    right: Math.min(first.right, second.right),
    bottom: Math.min(first.bottom, second.bottom),
  };
}

export function unionOf(first: Box, second: Box): Box {
  return {
    left: Math.min(first.left, second.left),
    top: Math.min(first.top, second.top),
    right: Math.max(first.right, second.right),
    bottom: Math.max(first.bottom, second.bottom),
  };
}

/** Checks a region and clips it to the picture. No region means all of it. */
export function regionToBox(region: Region | undefined, picture: Size): Box {
  if (region === undefined) return wholeBox(picture);
  const { x, y, width, height } = region ?? ({} as Region);
  const max = Number.MAX_SAFE_INTEGER;
  if (
    !isIntegerIn(x, 0, max) ||
    !isIntegerIn(y, 0, max) ||
    !isIntegerIn(width, 1, max) ||
    !isIntegerIn(height, 1, max)
  ) {
    throw invalidOption("region needs whole numbers: x and y of at least 0, width and height of at least 1.");
  }
  if (x >= picture.width || y >= picture.height) {
    throw invalidOption(`region starts at ${x},${y}, outside the picture of ${picture.width}x${picture.height}.`);
  }
  return clipBox(boxOf({ x, y, width, height }), picture);
}

/** A box as programs are given it, counted from the corner of `origin`. */
export function regionOf(box: Box, origin: Pick<Box, "left" | "top"> = { left: 0, top: 0 }): Region {
  return { x: box.left - origin.left, y: box.top - origin.top, ...sizeOf(box) };
}

export function regionAtLevel(region: Region, levels: number): Region {
  return regionOf(boxAtLevel(boxOf(region), levels));
}

/** Row by row from its corner. Those at its right and its bottom may be smaller. */
export function cutIntoBoxes(whole: Box, { width, height }: Size): Box[] {
  const boxes: Box[] = [];
  for (let top = whole.top; top < whole.bottom; top += height)
    for (let left = whole.left; left < whole.right; left += width)
      boxes.push(intersectionOf(whole, { left, top, right: left + width, bottom: top + height }));
  return boxes;
}

export function contains(outer: Box, inner: Box): boolean {
  return (
    inner.left >= outer.left && inner.top >= outer.top && inner.right <= outer.right && inner.bottom <= outer.bottom
  );
}
