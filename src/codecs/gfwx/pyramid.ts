// The geometry of a file's coefficients.
//
// GFWX transforms in place. Here each level is a plane of its own, with half the sides of the one before,
// whose details lie wherever a coordinate is odd. A channel is one pyramid of such levels. A Bayer channel is
// one wavelet step whose four bands, the phases, are each a pyramid.

import { WavepoolError } from "../../core/errors.js";
import { type Box, clipBox, deepestLevel, type Size, sizeAtLevel } from "../../core/image/geometry.js";
import { range, sum } from "../../core/lists.js";
import { BEST_QUALITY, type Coding } from "./header.js";
import { isBayer, sampleBytesOfCoding } from "./pixel-format.js";
import { isChromaPlane } from "./program.js";

export const MAX_BLOCKS: number = 2 ** 22;

/** In the order of the file. It is also the order of a step's bands everywhere else. */
export const PHASE_OFFSETS: readonly (readonly [x: number, y: number])[] = [
  [0, 0],
  [0, 1],
  [1, 0],
  [1, 1],
];

export function laneBytesOf(coding: Coding): number {
  return 2 * sampleBytesOfCoding(coding);
}

export function boostBitsOf({ quality }: Coding): number {
  return quality === BEST_QUALITY ? 0 : 3;
}

export function chromaQualityOf({ quality, chromaScale }: Coding): number {
  return Math.max(1, Math.floor((quality + (chromaScale >> 1)) / chromaScale));
}

/** The coarsest level in the file. */
export function topLevelOf(size: Size): number {
  return Math.max(0, deepestLevel(size) - 1);
}

/** The side of a block in a pyramid's own coordinates. */
export function blockSideOf(coding: Coding): number {
  return 2 ** (coding.blockSize - (isBayer(coding.intent) ? 1 : 0));
}

/** How many blocks cover one channel at a level. */
export function blockGridOf(coding: Coding, level: number): Size {
  return sizeAtLevel(coding, level + coding.blockSize);
}

export function blocksInLevel(coding: Coding, level: number): number {
  const { width, height } = blockGridOf(coding, level);
  return width * height * coding.layers * coding.channels;
}

export function checkBlockCount(coding: Coding): void {
  const blocks = sum(range(0, topLevelOf(coding) + 1).map((level) => blocksInLevel(coding, level)));
  if (blocks > MAX_BLOCKS) {
    throw new WavepoolError(
      "too_large",
      `With blockSize ${coding.blockSize} this picture has ${blocks} blocks; the limit is ${MAX_BLOCKS}.`,
    );
  }
}

/** The part of one band of a step that lies under `box`. */
export function bandBox({ left, top, right, bottom }: Box, [x, y]: readonly [number, number]): Box {
  return {
    left: (left + 1 - x) >> 1,
    top: (top + 1 - y) >> 1,
    right: (right + 1 - x) >> 1,
    bottom: (bottom + 1 - y) >> 1,
  };
}

/** What a step reads to get `box` right: its filter's reach, from an even corner. */
export function withMargin(box: Box, size: Size, { filter }: Coding): Box {
  const margin = filter === "cubic" ? 8 : 2;
  const [left, top] = [(box.left & ~1) - margin, (box.top & ~1) - margin];
  return clipBox({ left, top, right: box.right + margin, bottom: box.bottom + margin }, size);
}

export class Pyramid {
  readonly isChroma: boolean;
  /** The coder's `Q`. */
  readonly quality: number;
  private readonly base: Size;

  /** The reference finds the sizes of a Bayer preview as if `baseLevel` were the whole picture. */
  constructor(
    private readonly coding: Coding,
    plane: number,
    phase: number,
    private readonly baseLevel: number = 0,
  ) {
    const whole = sizeAtLevel(coding, baseLevel);
    const [x, y] = PHASE_OFFSETS[phase] ?? [0, 0];
    this.base = isBayer(coding.intent)
      ? { width: (whole.width + 1 - x) >> 1, height: (whole.height + 1 - y) >> 1 }
      : whole;
    this.isChroma = isBayer(coding.intent) ? phase > 0 : isChromaPlane(coding.program, plane);
    this.quality = this.isChroma ? chromaQualityOf(coding) : coding.quality;
  }

  static ofPlane(coding: Coding, plane: number, baseLevel: number = 0): Pyramid[] {
    return range(0, isBayer(coding.intent) ? 4 : 1).map((phase) => new Pyramid(coding, plane, phase, baseLevel));
  }

  sizeAt(level: number): Size {
    return sizeAtLevel(this.base, level - this.baseLevel);
  }

  /** The quantiser's `q` for a level's details, unless they are stored as they are. */
  quantiserAt(level: number): number | undefined {
    const { width, height } = this.sizeAt(level);
    const quantiser = Math.max(isBayer(this.coding.intent) ? this.coding.quality : 0, this.quality * 2 ** level);
    return width > 1 && height > 1 && quantiser < BEST_QUALITY << boostBitsOf(this.coding) ? quantiser : undefined;
  }

  turboRunOrderAt(level: number): number {
    const step = 2 ** (level + (isBayer(this.coding.intent) ? 1 : 0));
    return this.coding.coder === "turbo" && this.quality * step < 2048 ? 1 : 0;
  }
}

export function isLossless(coding: Coding): boolean {
  const pyramids = range(0, coding.layers * coding.channels).flatMap((plane) => Pyramid.ofPlane(coding, plane));
  return coding.quality === BEST_QUALITY && pyramids.every((pyramid) => pyramid.quantiserAt(0) === undefined);
}

/** Whether the reference's sizes for a preview are the true ones. Where they are not, it decodes noise. */
export function isTrueToLevel(coding: Coding, level: number): boolean {
  const [truth, reference] = [0, level].map((baseLevel) => new Pyramid(coding, 0, 3, baseLevel).sizeAt(level));
  return truth?.width === reference?.width && truth?.height === reference?.height;
}
