// The block coder, both ways.

import { totalLength } from "../../core/bytes/bytes.js";
import { concatInto } from "../../core/bytes/copy.js";
import { damaged, WavepoolError } from "../../core/errors.js";
import { areaOf, type Box, boxAtLevel, clipBox, isEmptyBox, sizeOf } from "../../core/image/geometry.js";
import { LocalPlane, loadPlane, partOf, storePlane } from "../../core/kernels/plane.js";
import type { Address, Kernels, Workspace } from "../../core/kernels/workspace.js";
import { at, sum } from "../../core/lists.js";
import type { Task, TaskOutput } from "../../core/work/plan.js";
import { BEST_QUALITY, CODERS, type Coding } from "./header.js";
import { blockSideOf, laneBytesOf } from "./pyramid.js";
import type { CodedPyramid } from "./pyramid-planes.js";

/** A value's longest code and the run before it, for each byte of a lane. */
const MAX_BYTES_PER_LANE_BYTE = 9;

/** A rectangle of one channel's blocks at one level, counted in blocks. */
export interface BlockWork {
  coding: Coding;
  blocks: Box;
  pyramids: CodedPyramid[];
  isTop: boolean;
  /** Whether a finer level will take these details as its parents. */
  hasChildren: boolean;
}

type WindowArguments = Parameters<Kernels["writeWindow"]>;

interface LocalPyramid extends Omit<CodedPyramid, "details" | "parents"> {
  box: Box;
  shared: CodedPyramid;
  details: LocalPlane;
  parents: LocalPlane;
}

/** The values of a pyramid that lie in these blocks. */
function boxOfBlocks({ coding, blocks }: BlockWork, { size }: CodedPyramid): Box {
  return clipBox(boxAtLevel(blocks, -Math.log2(blockSideOf(coding))), size);
}

/** What coding these blocks reads and writes. Encoding writes too, since it puts the parents in place. */
export function accessOfBlocks(work: BlockWork, isEncoding: boolean): Pick<Task, "reads" | "writes"> {
  const details = work.pyramids.map((pyramid) => partOf(pyramid.details, boxOfBlocks(work, pyramid)));
  const parents = work.pyramids.map((pyramid) => partOf(pyramid.parents, boxAtLevel(boxOfBlocks(work, pyramid), 1)));
  const looksUp = work.coding.coder === "contextual";
  if (isEncoding) return { reads: looksUp || work.isTop ? [...details, ...parents] : details, writes: details };
  return work.isTop ? { writes: [...details, ...parents] } : { reads: looksUp ? parents : [], writes: details };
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
      const box = boxOfBlocks(work, shared);
      if (isEmptyBox(box)) return [];
      const half = boxAtLevel(box, 1);
      const details = isEncoding
        ? loadPlane(workspace, shared.details, box)
        : new LocalPlane(workspace, box, laneBytes);
      const parents = (work.isTop ? isEncoding : needsParents)
        ? loadPlane(workspace, shared.parents, half)
        : new LocalPlane(workspace, half, laneBytes);
      return [Object.assign({}, shared, { box, shared, details, parents })];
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
          const own = [details.at(left, top), details.pitch, width, height] as const;
          const coarser = [parents.at(left / 2, top / 2), parents.pitch] as const;
          const isBestQuality = Number(quality === BEST_QUALITY);
          windows.push([...own, ...coarser, coder, Number(isChroma), isBestQuality, turboRunOrder, this.scratch]);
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

/** The output's marks are the blocks' lengths in words, as in the file's table. */
export function encodeBlocks(work: BlockWork, workspace: Workspace): TaskOutput {
  const windows = new BlockWindows(workspace, work, true);
  const { kernels } = windows;
  const values = sum(windows.pyramids.map(({ box }) => areaOf(box) + areaOf(work.blocks)));
  const start = workspace.allocate(
    values * laneBytesOf(work.coding) * MAX_BYTES_PER_LANE_BYTE + 4 * areaOf(work.blocks),
  );
  const lengths: number[] = [];
  let next = start;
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
  });
  if (windows.placeParents()) windows.storeDetails();
  return { parts: [workspace.bytes.subarray(start, next)], marks: lengths };
}

/** The blocks' bytes and their lengths in words come row by row. */
export function decodeBlocks(
  work: BlockWork,
  bytes: readonly Uint8Array[],
  lengths: ArrayLike<number>,
  workspace: Workspace,
): void {
  const windows = new BlockWindows(workspace, work, false);
  const { kernels } = windows;
  // A damaged block can be read on for one row past its end.
  let next = workspace.allocate(totalLength(bytes) + 2 * work.coding.width);
  concatInto(bytes, () => workspace.bytes.subarray(next));
  let number = 0;
  windows.forEachBlock((block) => {
    const words = at(lengths, number++);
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
