// Planes of i16 with a border of zeros, so that a tap is one offset for all samples.

import type { Size } from "../../../../core/image/geometry.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";

const [ROWS_ABOVE, ROWS_BELOW] = [2, 1];
/** Between one row and the next. */
const BORDER_BYTES = 16;
/** The coder takes this many samples at a time. */
const GROUP = 16;

/** Where some planes of one size lie in a block of memory. */
export class PlaneStack {
  readonly pitch: number;
  readonly planeBytes: number;
  readonly end: number;

  constructor(
    readonly start: number,
    readonly size: Size,
    count: number,
  ) {
    this.pitch = 2 * GROUP * Math.ceil(size.width / GROUP) + BORDER_BYTES;
    this.planeBytes = this.pitch * (ROWS_ABOVE + size.height + ROWS_BELOW) + BORDER_BYTES;
    this.end = start + count * this.planeBytes;
  }

  /** The offset of a plane's first sample, or of a neighbour of it. */
  at(plane: number, dx: number = 0, dy: number = 0): number {
    return this.start + plane * this.planeBytes + BORDER_BYTES + (ROWS_ABOVE + dy) * this.pitch + 2 * dx;
  }

  clear(workspace: Workspace, base: Address, plane: number, count: number = 1): void {
    const start = base + this.start + plane * this.planeBytes;
    workspace.bytes.fill(0, start, start + count * this.planeBytes);
  }

  /** The kernels' context for the part of the planes that is in use. */
  gridIn(workspace: Workspace, base: Address, { width, height }: Size): Address {
    const mask = workspace.allocate(this.pitch);
    workspace.bytes.fill(0, mask, mask + this.pitch).fill(255, mask, mask + 2 * width);
    return workspace.loadWords([base, this.pitch, width, height, mask, 2]);
  }
}

/** Before a row in strips there are two groups, and after it one. kernels/halo.ts says what they hold. */
const [HALO_BEFORE, HALO_AFTER] = [2, 1];

/** In shorter strips, too many samples would lack their left neighbour. */
const MIN_STRIP_LENGTH = 8;

export function stripLengthFor(width: number): number {
  return Math.max(MIN_STRIP_LENGTH, Math.ceil(width / GROUP));
}

/**
 * Planes whose rows are cut into 16 strips. Group `i` of a row has sample `i` of each strip, so taps can reach the left
 * neighbour, which the group before has.
 */
export class StripStack {
  readonly stripLength: number;
  readonly pitch: number;
  readonly planeBytes: number;

  constructor(readonly size: Size) {
    this.stripLength = stripLengthFor(size.width);
    this.pitch = 2 * GROUP * (HALO_BEFORE + this.stripLength + HALO_AFTER);
    this.planeBytes = this.pitch * (ROWS_ABOVE + size.height + ROWS_BELOW);
  }

  at(plane: number, dx: number = 0, dy: number = 0): number {
    return plane * this.planeBytes + (ROWS_ABOVE + dy) * this.pitch + 2 * GROUP * (HALO_BEFORE + dx);
  }

  /** Clears a plane above its first row, and from row `end` on. */
  clearAround(workspace: Workspace, base: Address, plane: number, end: number): void {
    const start = base + plane * this.planeBytes;
    workspace.bytes.fill(0, start, start + ROWS_ABOVE * this.pitch);
    workspace.bytes.fill(0, start + (ROWS_ABOVE + end) * this.pitch, start + this.planeBytes);
  }

  gridIn(workspace: Workspace, base: Address, { width, height }: Size): Address {
    const [{ stripLength }, mask] = [this, workspace.allocate(this.pitch)];
    const lanes = new Int16Array(workspace.bytes.buffer, mask, GROUP * stripLength);
    for (let lane = 0; lane < lanes.length; lane++)
      lanes[lane] = (lane % GROUP) * stripLength + Math.floor(lane / GROUP) < width ? -1 : 0;
    return workspace.loadWords([base, this.pitch, lanes.length, height, mask, 2 * GROUP]);
  }
}
