import { type Box, boxAtLevel, clipBox, type Size } from "../../core/image/geometry.js";
import { allocatePlane, type Plane, partOf } from "../../core/kernels/plane.js";
import { at } from "../../core/lists.js";
import type { Access, Allocate } from "../../core/work/plan.js";
import type { Coding } from "./header.js";

import { laneBytesOf, type Pyramid, topLevelOf } from "./pyramid.js";

/** What one wavelet step turns a plane into. */
export type Bands =
  /** The details keep their places, and `low` has the rest. */
  | { low: Plane; details: Plane; quantiser: number | undefined }
  /** The outer step of a Bayer channel. */
  | { phases: Plane[] };

/** One level of one pyramid, as the block coder sees it. */
export interface CodedPyramid {
  size: Size;
  details: Plane;
  /** The next level, with the still coarser ones in place at its even positions. At the top, the one value left. */
  parents: Plane;
  isChroma: boolean;
  quality: number;
  turboRunOrder: number;
}

/** What an order holds of each level. */
export interface LevelWindow {
  /** The low-pass picture, if the order makes it. */
  picture?: Box;
  details: Box;
}

/** A pyramid's coefficients in an order's memory. */
export class PyramidPlanes {
  private readonly pictures: Plane[] = [];
  private readonly details: Plane[] = [];

  /** `windowAt` may give boxes that overhang; they are clipped. */
  constructor(
    readonly pyramid: Pyramid,
    coding: Coding,
    finestLevel: number,
    allocate: Allocate,
    windowAt: (level: number) => LevelWindow,
  ) {
    const top = topLevelOf(coding);
    const plane = (box: Box, level: number): Plane => {
      const { left, top, right, bottom } = clipBox(box, pyramid.sizeAt(level));
      return allocatePlane(
        allocate,
        { left, top, right: Math.max(left, right), bottom: Math.max(top, bottom) },
        laneBytesOf(coding),
      );
    };
    for (let level = finestLevel; level <= top; level++) {
      const { picture, details } = windowAt(level);
      if (picture) this.pictures[level] = plane(picture, level);
      this.details[level] = plane(details, level);
    }
    // The one value that is left is both the last picture and the parent of the top level.
    this.pictures[top + 1] = plane(boxAtLevel(at(this.details, top).box, 1), top + 1);
    this.details[top + 1] = at(this.pictures, top + 1);
  }

  pictureAt(level: number): Plane {
    return at(this.pictures, level);
  }

  bandsAt(level: number): Bands {
    return {
      low: this.pictureAt(level + 1),
      details: at(this.details, level),
      quantiser: this.pyramid.quantiserAt(level),
    };
  }

  codedAt(level: number): CodedPyramid {
    const { pyramid } = this;
    const { isChroma, quality } = pyramid;
    const planes = { details: at(this.details, level), parents: at(this.details, level + 1) };
    return { size: pyramid.sizeAt(level), ...planes, isChroma, quality, turboRunOrder: pyramid.turboRunOrderAt(level) };
  }
}

/** What a step on `box` reads or writes of its bands. */
export function partsOfBands(bands: Bands, box: Box): Access[] {
  const half = boxAtLevel(box, 1);
  return "phases" in bands
    ? bands.phases.map((phase) => partOf(phase, half))
    : [partOf(bands.low, half), partOf(bands.details, box)];
}
