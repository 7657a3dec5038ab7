import { Lane } from "../../../../core/kernels/assembly/lane";
import { laneBytes } from "../../../../core/kernels/assembly/vector";

/** A rectangle of samples, with one plane for each channel. ../planes.ts fills it in. */
@unmanaged
export class Planes {
  origin: usize;
  pitch: usize;
  planeBytes: usize;
  width: i32;
  height: i32;

  @inline
  row(plane: i32, y: i32): usize {
    return this.origin + <usize>y * this.pitch + <usize>plane * this.planeBytes;
  }
}

/** Copies as much as `from` has. */
export function copyPlanes(from: Planes, to: Planes, planes: i32): void {
  for (let plane = 0; plane < planes; plane++) {
    for (let y = 0; y < from.height; y++) memory.copy(to.row(plane, y), from.row(plane, y), laneBytes(from.width));
  }
}

export function isConstantPlane(tile: Planes, plane: i32): bool {
  const first = load<Lane>(tile.row(plane, 0));
  for (let y = 0; y < tile.height; y++) {
    const row = tile.row(plane, y);
    for (let x = tile.width - 1; x >= 0; x--) if (load<Lane>(row + laneBytes(x)) !== first) return false;
  }
  return true;
}

export function fillWithFirstSample(tile: Planes, plane: i32): void {
  const samples = v128.load_splat<Lane>(tile.row(plane, 0));
  const bytes = laneBytes(tile.width);
  for (let y = 0; y < tile.height; y++) {
    const row = tile.row(plane, y);
    for (let at: usize = 0; at < bytes; at += 16) v128.store(row + at, samples);
  }
}
