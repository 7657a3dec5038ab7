// Beyond its edges, a level continues as its mirror image, without repeating the last sample.

import type { Box, Size } from "../../../../core/image/geometry.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
import { range } from "../../../../core/lists.js";
import { isIntegerIn } from "../../../../core/options/checks.js";
import { MARGIN } from "./coding.js";

/** Elements in the workspace, with `MARGIN` more on each side. `address` is that of the first one inside. */
export interface Block extends Size {
  address: Address;
  pitch: number;
  elementBytes: number;
}

export function newBlock(workspace: Workspace, size: Size, elementBytes: number): Block {
  const pitch = (size.width + 2 * MARGIN) * elementBytes;
  const start = workspace.allocate(pitch * (size.height + 2 * MARGIN));
  return { address: start + MARGIN * (pitch + elementBytes), pitch, elementBytes, ...size };
}

export function addressIn({ address, pitch, elementBytes }: Block, x: number, y: number): Address {
  return address + y * pitch + x * elementBytes;
}

export function withMargin({ left, top, right, bottom }: Box, margin: number = MARGIN): Box {
  return { left: left - margin, top: top - margin, right: right + margin, bottom: bottom + margin };
}

function reflected(position: number, length: number): number {
  const period = Math.max(1, 2 * length - 2);
  const phase = Math.abs(position) % period;
  return phase < length ? phase : period - phase;
}

/** Along one side of a block that starts at `start` in the level: each element beyond the level, and the one that it mirrors. */
function mirroredPairs(start: number, count: number, length: number, parity: number | undefined): [number, number][] {
  if (start > 2 * MARGIN && start + (parity === undefined ? 1 : 2) * (count + MARGIN) < length) return [];
  const indexOf = (position: number): number =>
    parity === undefined ? position - start : (position - start - parity) / 2;
  return [...range(-MARGIN, 0), ...range(length, length + MARGIN)].flatMap((position): [number, number][] => {
    const index = indexOf(position);
    return isIntegerIn(index, -MARGIN, count + MARGIN - 1) ? [[index, indexOf(reflected(position, length))]] : [];
  });
}

/** The block has the samples of `box`, or with `parities` one subband of them. */
export function mirrorEdges(
  workspace: Workspace,
  block: Block,
  box: Box,
  level: Size,
  parities?: [number, number],
): void {
  const [{ pitch, elementBytes, width, height }, { copyBlock }] = [block, workspace.kernels(2)];
  for (const [to, from] of mirroredPairs(box.left, width, level.width, parities?.[0]))
    copyBlock(
      addressIn(block, from, -MARGIN),
      pitch,
      addressIn(block, to, -MARGIN),
      pitch,
      elementBytes,
      height + 2 * MARGIN,
    );
  for (const [to, from] of mirroredPairs(box.top, height, level.height, parities?.[1]))
    copyBlock(
      addressIn(block, -MARGIN, from),
      0,
      addressIn(block, -MARGIN, to),
      0,
      (width + 2 * MARGIN) * elementBytes,
      1,
    );
}
