import { type Box, boxAtLevel, clipBox } from "../core/geometry.js";
import type { Job } from "../core/job.js";
import { at } from "../core/lists.js";
import { allocatePlane, type Plane } from "../kernels/plane.js";
import type { Coding } from "./header.js";
import type { Bands, CodedPyramid } from "./operations.js";
import { laneBytesOf, type Pyramid, topLevelOf } from "./pyramid.js";

/** What a job holds of each level. */
export interface LevelWindow {
  /** The low-pass picture, if the job makes it. */
  picture?: Box;
  details: Box;
}

/** A pyramid's coefficients in a job's memory. */
export class PyramidPlanes {
  private readonly pictures: Plane[] = [];
  private readonly details: Plane[] = [];

  /** `windowAt` may give boxes that overhang; they are clipped. */
  constructor(
    readonly pyramid: Pyramid,
    coding: Coding,
    finestLevel: number,
    job: Job,
    windowAt: (level: number) => LevelWindow,
  ) {
    const top = topLevelOf(coding);
    const plane = (box: Box, level: number): Plane => {
      const { left, top, right, bottom } = clipBox(box, pyramid.sizeAt(level));
      return allocatePlane(
        job,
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
