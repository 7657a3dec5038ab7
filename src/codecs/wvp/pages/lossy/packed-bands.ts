// A macroblock's bands between decoding and synthesis, and in a server's cache:
//
//   u32 length of the whole | each coded band, with its margins, as kernels/packing.ts packs it

import { copyBytes } from "../../../../core/bytes/copy.js";
import { viewOf } from "../../../../core/bytes/views.js";
import { type Size, sizeAtLevel } from "../../../../core/image/geometry.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
import { stripLengthFor } from "../../entropy/quantised/planes.js";
import { type LossyCoding, MARGIN, planesOf, SUBBANDS } from "./coding.js";
import type { Block } from "./margins.js";

const LENGTH_BYTES = 4;
const GROUP_BYTES = 64;
const NO_BYTE = 128;

function swizzlesOf(isPacking: boolean): Uint8Array {
  const swizzles = new Uint8Array(256 * 16).fill(NO_BYTE);
  for (let present = 0; present < 256; present++)
    for (let lane = 0, kept = 0; lane < 8; lane++) {
      if ((present >> lane) % 2 === 0) continue;
      const [from, to] = isPacking ? [lane, kept++] : [kept++, lane];
      swizzles[16 * present + 2 * to] = 2 * from;
      swizzles[16 * present + 2 * to + 1] = 2 * from + 1;
    }
  return swizzles;
}

let packing: Uint8Array | undefined;
let unpacking: Uint8Array | undefined;

/** Its rows have room for 16 whole strips. */
export function bandPitchOf(tile: Size): number {
  return 2 * (16 * stripLengthFor(Math.ceil(tile.width / 2)) + 2 * MARGIN);
}

function blockBytesOf(tile: Size): number {
  return GROUP_BYTES * Math.ceil((bandPitchOf(tile) * (Math.ceil(tile.height / 2) + 2 * MARGIN)) / GROUP_BYTES);
}

function maxPackedBytesOf(tile: Size): number {
  return (17 * blockBytesOf(tile)) / 16;
}

/** The most that a macroblock's bands can take. */
export function packedRoomOf(coding: LossyCoding, tile: Size): number {
  return LENGTH_BYTES + SUBBANDS * planesOf(coding).lossy.length * maxPackedBytesOf(tile);
}

export function usedPartOf(packed: Uint8Array): Uint8Array {
  return packed.subarray(0, viewOf(packed).getUint32(0, true));
}

function newBandBlock(workspace: Workspace, tile: Size): [start: Address, Block] {
  const [start, pitch] = [workspace.allocate(blockBytesOf(tile)), bandPitchOf(tile)];
  return [start, { address: start + MARGIN * (pitch + 2), pitch, elementBytes: 2, ...sizeAtLevel(tile, 1) }];
}

/** Gives a block to fill with each coded band in turn, and a function that then adds it to `packed`. */
export function bandPacker(workspace: Workspace, tile: Size, packed: Uint8Array | undefined): [Block, () => void] {
  const [start, block] = newBandBlock(workspace, tile);
  if (!packed) return [block, (): void => {}];
  packing ??= swizzlesOf(true);
  const [swizzles, own, blockBytes] = [
    workspace.load(packing),
    workspace.allocate(maxPackedBytesOf(tile)),
    blockBytesOf(tile),
  ];
  // What earlier work has left in the margins would take room.
  workspace.bytes.fill(0, start, start + blockBytes);
  viewOf(packed).setUint32(0, LENGTH_BYTES, true);
  const add = (): void => {
    const [offset, length] = [
      usedPartOf(packed).length,
      workspace.kernels(2).packCoefficients(start, blockBytes, swizzles, own) - own,
    ];
    copyBytes(workspace.bytes, own, length, packed, offset);
    viewOf(packed).setUint32(0, offset + length, true);
  };
  return [block, add];
}

/** Gives a function that makes a block for each band in turn. That of a band that is not coded is all 0. */
export function bandUnpacker(workspace: Workspace, tile: Size, packed: Uint8Array): (isCoded: boolean) => Block {
  unpacking ??= swizzlesOf(false);
  const [swizzles, blockBytes] = [workspace.load(unpacking), blockBytesOf(tile)];
  let next = workspace.load(usedPartOf(packed)) + LENGTH_BYTES;
  return (isCoded) => {
    const [start, block] = newBandBlock(workspace, tile);
    if (isCoded) next = workspace.kernels(2).unpackCoefficients(next, blockBytes, swizzles, start);
    else workspace.bytes.fill(0, start, start + blockBytes);
    return block;
  };
}
