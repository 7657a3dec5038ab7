import { copyBytes } from "../../../core/bytes/copy.js";
import type { Size } from "../../../core/image/geometry.js";
import { type Address, type Kernels, paddedPitch, type Workspace } from "../../../core/kernels/workspace.js";
import { laneBytesOf, planeCountOf, type SampleCoding } from "./sample-coding.js";

/** Outside the workspace, planes are laid out as inside it, so that one copy moves them. */
export function planesBytesOf({ width, height }: Size, count: number, laneBytes: number): number {
  return count * (paddedPitch(width * laneBytes) * height + PLANE_GAP);
}

/** Keeps the rows of different planes out of each other's cache sets. */
const PLANE_GAP = 192;

/** A rectangle of samples in the workspace, with one plane for each channel. */
export class Planes implements Size {
  /** Of its context for the kernels. */
  readonly address: Address;

  private constructor(
    readonly workspace: Workspace,
    readonly width: number,
    readonly height: number,
    readonly count: number,
    readonly laneBytes: number,
    private readonly origin: Address,
    private readonly pitch: number,
    private readonly planeBytes: number,
  ) {
    this.address = workspace.loadWords([origin, pitch, planeBytes, width, height]);
  }

  static blank(workspace: Workspace, size: Size, count: number, laneBytes: number): Planes {
    const planeBytes = planesBytesOf(size, 1, laneBytes);
    const origin = workspace.allocate(count * planeBytes);
    const pitch = paddedPitch(size.width * laneBytes);
    return new Planes(workspace, size.width, size.height, count, laneBytes, origin, pitch, planeBytes);
  }

  static for(workspace: Workspace, size: Size, coding: SampleCoding): Planes {
    return Planes.blank(workspace, size, planeCountOf(coding.format), laneBytesOf(coding));
  }

  get kernels(): Kernels {
    return this.workspace.kernels(this.laneBytes);
  }

  rowAt(plane: number, y: number, x: number = 0): Address {
    return this.origin + plane * this.planeBytes + y * this.pitch + x * this.laneBytes;
  }

  /** New planes of the same kind. */
  sibling(size: Size, count: number = this.count): Planes {
    return Planes.blank(this.workspace, size, count, this.laneBytes);
  }

  /** A view of a part of it. */
  part(left: number, top: number, { width, height }: Size): Planes {
    const { workspace, count, laneBytes, pitch, planeBytes } = this;
    return new Planes(workspace, width, height, count, laneBytes, this.rowAt(0, top, left), pitch, planeBytes);
  }

  copyTo(target: Planes): Planes {
    this.kernels.copyPlanes(this.address, target.address, this.count);
    return target;
  }

  /** This and `store` are not for a part. */
  load(bytes: Uint8Array): Planes {
    copyBytes(bytes, 0, this.count * this.planeBytes, this.workspace.bytes, this.origin);
    return this;
  }

  store(bytes: Uint8Array): void {
    copyBytes(this.workspace.bytes, this.origin, this.count * this.planeBytes, bytes, 0);
  }
}
