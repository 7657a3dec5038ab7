// A JPEG's picture as quantised DCT coefficients. A block is 64 i16 in zigzag order.

import type { ByteRange } from "../core/bytes/byte-source.js";
import { type Box, type Size, sizeAtLevel } from "../core/image/geometry.js";
import { sum } from "../core/lists.js";

export const BLOCK_BYTES = 128;
export const MAX_BLOCKS_IN_MCU = 10;

export interface SamplingFactors {
  /** A component's blocks in an MCU. */
  across: number;
  down: number;
}

export interface DctComponent extends SamplingFactors {
  /** Its quantisation table, in zigzag order. */
  steps: readonly number[];
}

export interface DctFrame extends Size {
  components: DctComponent[];
  /** Whether the first three components are YCbCr. */
  isYcc: boolean;
}

/** Where a component's blocks lie among those of the frame: row by row, with the ones that pad it to whole MCUs. */
export interface BlockPlane extends Size {
  offset: number;
  pitch: number;
}

type SampledFrame = Size & { components: readonly SamplingFactors[] };

export function maxSamplingOf({ components }: SampledFrame): SamplingFactors {
  return {
    across: Math.max(...components.map(({ across }) => across)),
    down: Math.max(...components.map(({ down }) => down)),
  };
}

/** How many pixels share a sample. */
export function subsamplingOf(frame: SampledFrame, { across, down }: SamplingFactors): SamplingFactors {
  const max = maxSamplingOf(frame);
  return { across: max.across / across, down: max.down / down };
}

export function hasWholeSubsampling(frame: SampledFrame): boolean {
  return frame.components.every((component) => Object.values(subsamplingOf(frame, component)).every(Number.isInteger));
}

export function blocksInMcu(components: readonly SamplingFactors[]): number {
  return sum(components.map(({ across, down }) => across * down));
}

export function mcusOf(frame: SampledFrame): Size {
  const { across, down } = maxSamplingOf(frame);
  return { width: Math.ceil(frame.width / 8 / across), height: Math.ceil(frame.height / 8 / down) };
}

/** A component's samples without padding. At level 3 that is also its blocks. */
export function samplesOfComponent(frame: SampledFrame, component: SamplingFactors, level: number): Size {
  const { across, down } = subsamplingOf(frame, component);
  return sizeAtLevel({ width: frame.width / across, height: frame.height / down }, level);
}

export function blockPlanesOf(frame: SampledFrame, mcus: Size = mcusOf(frame)): BlockPlane[] {
  return frame.components.map(({ across, down }, index) => ({
    offset: BLOCK_BYTES * mcus.width * mcus.height * blocksInMcu(frame.components.slice(0, index)),
    pitch: BLOCK_BYTES * mcus.width * across,
    width: mcus.width * across,
    height: mcus.height * down,
  }));
}

export function coefficientBytesOf(frame: SampledFrame): number {
  const { width, height } = mcusOf(frame);
  return BLOCK_BYTES * width * height * blocksInMcu(frame.components);
}

/** Where one row of a component's blocks lies, of those in a box of MCUs. */
export function blockRowOf(
  { offset, pitch }: BlockPlane,
  { across, down }: SamplingFactors,
  mcus: Box,
  row: number,
): ByteRange {
  return {
    offset: offset + (mcus.top * down + row) * pitch + BLOCK_BYTES * across * mcus.left,
    length: BLOCK_BYTES * across * (mcus.right - mcus.left),
  };
}
