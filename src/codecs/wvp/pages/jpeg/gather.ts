// Joins one component's samples from the macroblocks under a part of the picture.

import { type Box, clipBox, intersectionOf, type Size, sizeOf } from "../../../../core/image/geometry.js";
import { type Address, paddedPitch, type Workspace } from "../../../../core/kernels/workspace.js";
import type { SamplePlane } from "./samples.js";

/** A rectangle of macroblocks whose samples are there. */
export interface DecodedMacroblocks {
  /** In columns and rows of macroblocks. */
  box: Box;
  samplesAt(column: number, row: number): Uint8Array;
}

/** Samples in the workspace. `origin` is where the picture's first would lie. */
export interface GatheredSamples {
  origin: Address;
  pitch: number;
}

/**
 * `wanted` may reach one sample beyond the decoded macroblocks, or beyond the component's `size`. There, the nearest
 * samples are repeated.
 */
export function gatherSamples(
  workspace: Workspace,
  decoded: DecodedMacroblocks,
  plane: SamplePlane,
  size: Size,
  wanted: Box,
): GatheredSamples {
  const [{ copyBlock }, pitch] = [workspace.kernels(2), paddedPitch(sizeOf(wanted).width)];
  const origin = workspace.allocate(pitch * sizeOf(wanted).height) - wanted.top * pitch - wanted.left;
  const addressOf = (x: number, y: number): Address => origin + y * pitch + x;
  const { width, height } = plane.size;
  const samplesOf = ({ left, top, right, bottom }: Box): Box => ({
    left: left * width,
    top: top * height,
    right: right * width,
    bottom: bottom * height,
  });
  const known = intersectionOf(wanted, clipBox(samplesOf(decoded.box), size));
  for (let row = Math.floor(known.top / height); row * height < known.bottom; row++) {
    for (let column = Math.floor(known.left / width); column * width < known.right; column++) {
      const whole = samplesOf({ left: column, top: row, right: column + 1, bottom: row + 1 });
      const { left, top, right, bottom } = intersectionOf(whole, known);
      const start = plane.offset + (top - whole.top) * plane.pitch;
      const rows = decoded.samplesAt(column, row).subarray(start, start + (bottom - top) * plane.pitch);
      // Nothing else is allocated while it is in use.
      const loaded = workspace.scoped(() => workspace.load(rows));
      copyBlock(loaded + left - whole.left, plane.pitch, addressOf(left, top), pitch, right - left, bottom - top);
    }
  }
  const repeatColumn = (from: number, to: number): void =>
    copyBlock(addressOf(from, known.top), pitch, addressOf(to, known.top), pitch, 1, sizeOf(known).height);
  const repeatRow = (from: number, to: number): void =>
    copyBlock(addressOf(wanted.left, from), pitch, addressOf(wanted.left, to), pitch, sizeOf(wanted).width, 1);
  if (wanted.left < known.left) repeatColumn(known.left, wanted.left);
  if (wanted.right > known.right) repeatColumn(known.right - 1, known.right);
  if (wanted.top < known.top) repeatRow(known.top, wanted.top);
  if (wanted.bottom > known.bottom) repeatRow(known.bottom - 1, known.bottom);
  return { origin, pitch };
}
