// The order for one level of a picture, and its plan.

import { areaOf, type Box, sizeAtLevel, sizeOf, wholeBox } from "../../../core/image/geometry.js";
import { type Planner, Scratch } from "../../../core/work/plan.js";
import type { StagedPieces } from "../../../core/work/staging.js";
import { rowFormatOf } from "../row-format.js";
import { cropOldBitmap } from "./old-bitmap.js";
import { type Canvas, DecodePlan, type PartToDecode, pitchOf } from "./plan.js";

/** Decoding level by level keeps its planes and shared macroblocks from one order to the next. */
export interface Progression {
  kept: Uint8Array;
  /** Each order must cut the picture as the first one did. */
  threads: number;
}

export interface DecodeOrder {
  kind: "pgf.decode";
  pieces: StagedPieces;
  colour: PartToDecode;
  alpha?: PartToDecode;
  level: number;
  box: Box;
  canvas: Canvas;
  /** For a bitmap from before version 7: the pitch of the packed rows that its plane holds. */
  packedPitch?: number;
  progression?: Progression;
}

const PACKED_CANVAS: Canvas = { format: rowFormatOf("gray8", "gray8", 8), bitsPerPixel: 8, rasterCount: 1 };

/** What a progression needs to keep. */
export function keptBytesFor(colour: PartToDecode, threads: number): number {
  const scratch = new Scratch();
  const pieces = { bytes: new Uint8Array(0), table: new Float64Array(0) };
  new DecodePlan(colour, 0, wholeBox(colour.geometry), false, { pieces, threads, allocate: scratch.allocate });
  return scratch.usedBytes;
}

export const planDecode: Planner<DecodeOrder> = (order, plan) => {
  const { pieces, level, box, canvas, packedPitch, progression } = order;
  const resources = { pieces, threads: plan.threads, allocate: plan.allocate };
  const size = sizeAtLevel(order.colour.geometry, level);
  const alpha = order.alpha && new DecodePlan(order.alpha, level, box, false, resources);
  alpha?.drafts.addTo(plan);
  // Packed bytes have no place in the picture until the whole level is there.
  const decoded = packedPitch === undefined ? box : wholeBox(size);
  const colour = progression
    ? new DecodePlan(order.colour, 0, wholeBox(order.colour.geometry), false, {
        pieces,
        threads: progression.threads,
        allocate: new Scratch(progression.kept).allocate,
      })
    : new DecodePlan(order.colour, level, decoded, true, resources);
  const packed = packedPitch === undefined ? undefined : plan.allocate(areaOf(decoded));
  colour.paint(level, decoded, packed ? PACKED_CANVAS : canvas, { alpha: alpha?.planeAt(0, level), target: packed });
  colour.drafts.addTo(plan, progression && level);
  if (!packed) return undefined;
  const pitch = pitchOf(canvas, box);
  plan.add({
    cost: pitch * sizeOf(box).height,
    reads: [[packed, decoded]],
    patches: [{ offset: 0, pitch, rowBytes: pitch, rows: sizeOf(box).height }],
    run: (_, data) => void cropOldBitmap(packed, packedPitch ?? 0, size.width, box, { data, offset: 0, pitch }),
  });
  return undefined;
};
