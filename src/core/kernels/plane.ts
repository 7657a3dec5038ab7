import { type Box, sizeOf } from "../image/geometry.js";
import { copyRows } from "../image/raster.js";
import type { Access, Allocate } from "../work/plan.js";
import type { OuterRows } from "./row-buffers.js";
import { type Address, paddedPitch, type Workspace } from "./workspace.js";

/** Part of one channel's coefficients, in memory that all of an order's tasks can reach. */
export interface Plane {
  data: Uint8Array;
  box: Box;
  laneBytes: number;
}

/** Part of one channel's coefficients inside the workspace. */
export class LocalPlane {
  readonly pitch: number;
  private readonly origin: Address;

  constructor(
    workspace: Workspace,
    readonly box: Box,
    private readonly laneBytes: number,
  ) {
    this.pitch = pitchOf(box, laneBytes);
    this.origin = workspace.allocate(this.pitch * sizeOf(box).height) - box.top * this.pitch - box.left * laneBytes;
  }

  at(x: number, y: number): Address {
    return this.origin + y * this.pitch + x * this.laneBytes;
  }
}

function pitchOf(box: Box, laneBytes: number): number {
  return paddedPitch((box.right - box.left) * laneBytes);
}

export function allocatePlane(allocate: Allocate, box: Box, laneBytes: number): Plane {
  return { data: allocate(pitchOf(box, laneBytes) * sizeOf(box).height), box, laneBytes };
}

export function planeRows({ data, box: whole, laneBytes }: Plane, box: Box): OuterRows {
  const pitch = pitchOf(whole, laneBytes);
  const offset = (box.top - whole.top) * pitch + (box.left - whole.left) * laneBytes;
  // Whole rows move with their padding, which makes them one copy.
  const isWhole = box.left === whole.left && box.right === whole.right;
  const rowBytes = isWhole ? pitch : (box.right - box.left) * laneBytes;
  const { top, bottom } = box;
  return { raster: { data, offset, pitch }, rowBytes, top, bottom, innerPitch: pitchOf(box, laneBytes) };
}

export function loadPlane(workspace: Workspace, plane: Plane, box: Box): LocalPlane {
  const local = new LocalPlane(workspace, box, plane.laneBytes);
  const { raster, rowBytes } = planeRows(plane, box);
  copyRows(raster, workspace.raster(local.at(box.left, box.top), local.pitch), rowBytes, box.bottom - box.top);
  return local;
}

export function storePlane(workspace: Workspace, local: LocalPlane, box: Box, plane: Plane): void {
  const { raster, rowBytes } = planeRows(plane, box);
  const isAlike = local.pitch === raster.pitch && local.box.left === box.left;
  const source = workspace.raster(local.at(box.left, box.top), local.pitch);
  copyRows(source, raster, isAlike ? rowBytes : sizeOf(box).width * plane.laneBytes, box.bottom - box.top);
}

/** For a task's `reads` and `writes`. */
export function partOf(plane: Plane, box: Box = plane.box): Access {
  return [plane, box];
}
