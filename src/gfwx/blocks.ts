// A worker's side of the block coder, both ways.

import { concat, copyOf } from "../core/bytes.js";
import { damaged, WavepoolError } from "../core/errors.js";
import { areaOf, type Box, boxAtLevel, clipBox, isEmptyBox, sizeOf } from "../core/geometry.js";
import { at, sum } from "../core/lists.js";
import type { Address, Kernels, WindowArguments } from "../kernels/exports.js";
import { LocalPlane, loadPlane, storePlane } from "../kernels/plane.js";
import type { Workspace } from "../kernels/workspace.js";
import { BEST_QUALITY, CODERS } from "./header.js";
import type { BlockWork, CodedPyramid, DecodeBlocks, EncodeBlocks, EncodedBlocks } from "./operations.js";
import { blockSideOf, laneBytesOf } from "./pyramid.js";

/** A value's longest code and the run before it, for each byte of a lane. */
const MOST_BYTES_PER_LANE_BYTE = 9;
const FLUSH_BYTES = 2 ** 18;

interface LocalPyramid extends Omit<CodedPyramid, "details" | "parents"> {
  box: Box;
  shared: CodedPyramid;
  details: LocalPlane;
  parents: LocalPlane;
}

class BlockWindows {
  readonly kernels: Kernels;
  readonly pyramids: LocalPyramid[];
  private readonly side: number;
  private readonly scratch: Address;

  constructor(
    private readonly workspace: Workspace,
    private readonly work: BlockWork,
    isEncoding: boolean,
  ) {
    const laneBytes = laneBytesOf(work.coding);
    this.kernels = workspace.kernels(laneBytes);
    this.side = blockSideOf(work.coding);
    const needsParents = work.coding.coder === "contextual";
    this.pyramids = work.pyramids.flatMap((shared) => {
      const box = clipBox(boxAtLevel(work.blocks, -Math.log2(this.side)), shared.size);
      if (isEmptyBox(box)) return [];
      const half = boxAtLevel(box, 1);
      const details = isEncoding
        ? loadPlane(workspace, shared.details, box)
        : new LocalPlane(workspace, box, laneBytes);
      const parents = (work.isTop ? isEncoding : needsParents)
        ? loadPlane(workspace, shared.parents, half)
        : new LocalPlane(workspace, half, laneBytes);
      return [{ ...shared, box, shared, details, parents }];
    });
    this.scratch = workspace.allocate(this.kernels.contextBytes(Math.min(this.side, work.coding.width)));
  }

  /** Calls `visit` for each block, in the file's order, with its windows. */
  forEachBlock(visit: (windows: WindowArguments[]) => void): void {
    const { side, work } = this;
    const coder = CODERS.indexOf(work.coding.coder);
    for (let top = work.blocks.top * side; top < work.blocks.bottom * side; top += side) {
      for (let left = work.blocks.left * side; left < work.blocks.right * side; left += side) {
        const windows: WindowArguments[] = [];
        for (const { box, details, parents, isChroma, quality, turboRunOrder } of this.pyramids) {
          const [width, height] = [Math.min(side, box.right - left), Math.min(side, box.bottom - top)];
          if (width <= 0 || height <= 0) continue;
          const corner = [
            details.at(left, top),
            details.pitch,
            width,
            height,
            parents.at(left / 2, top / 2),
            parents.pitch,
          ] as const;
          windows.push([
            ...corner,
            coder,
            Number(isChroma),
            Number(quality === BEST_QUALITY),
            turboRunOrder,
            this.scratch,
          ]);
        }
        visit(windows);
      }
    }
  }

  /** The contexts of the next finer level can reach any coarser value, so those go to their places among the details. */
  placeParents(): boolean {
    if (!this.work.hasChildren || this.work.coding.coder !== "contextual") return false;
    for (const { box, details, parents } of this.pyramids) {
      const { width } = sizeOf(box);
      const odds = this.workspace.allocate(width * laneBytesOf(this.work.coding));
      const evens = this.workspace.allocate(width * laneBytesOf(this.work.coding));
      for (let y = box.top; y < box.bottom; y += 2) {
        this.kernels.unzipRow(details.at(box.left, y), width, evens, odds);
        this.kernels.zipRow(parents.at(box.left / 2, y / 2), odds, width, details.at(box.left, y));
      }
    }
    return true;
  }

  storeDetails(): void {
    for (const { box, details, shared } of this.pyramids) storePlane(this.workspace, details, box, shared.details);
  }
}

export function encodeBlocks(work: EncodeBlocks, workspace: Workspace): EncodedBlocks {
  const windows = new BlockWindows(workspace, work, true);
  const { kernels } = windows;
  const blockValues = sum(windows.pyramids.map(({ box }) => Math.min(areaOf(box), blockSideOf(work.coding) ** 2) + 1));
  const pending = workspace.allocate(FLUSH_BYTES + blockValues * laneBytesOf(work.coding) * MOST_BYTES_PER_LANE_BYTE);
  const lengths: number[] = [];
  const parts: Uint8Array[] = [];
  let next = pending;
  windows.forEachBlock((block) => {
    kernels.startBlock(next);
    for (const window of block) {
      if (work.isTop) kernels.writeOrigin(window[4]);
      kernels.writeWindow(...window);
    }
    const end = kernels.finishBlock() >>> 0;
    if (end === 0)
      throw new WavepoolError(
        "invalid_option",
        "The channel program makes values too large for GFWX's codes. Use smaller factors.",
      );
    lengths.push((end - next) / 4);
    next = end;
    if (next - pending < FLUSH_BYTES) return;
    parts.push(copyOf(workspace.bytes.subarray(pending, next)));
    next = pending;
  });
  const bytes = concat([...parts, workspace.bytes.subarray(pending, next)]);
  if (windows.placeParents()) windows.storeDetails();
  return { lengths: Uint32Array.from(lengths), bytes };
}

export function decodeBlocks(work: DecodeBlocks, workspace: Workspace): void {
  const windows = new BlockWindows(workspace, work, false);
  const { kernels } = windows;
  // A damaged block can be read on for one row past its end.
  let next = workspace.load(work.bytes, 2 * work.coding.width);
  let number = 0;
  windows.forEachBlock((block) => {
    const words = at(work.lengths, number++);
    kernels.openBlock(next, words);
    next += 4 * words;
    for (const window of block) {
      if (work.isTop) kernels.readOrigin(window[4]);
      if (!kernels.readWindow(...window)) throw damaged("a block ends before its values do");
    }
  });
  windows.placeParents();
  windows.storeDetails();
  if (!work.isTop) return;
  for (const { parents, shared } of windows.pyramids) storePlane(workspace, parents, parents.box, shared.parents);
}
