import { copyBytes } from "../../core/bytes/copy.js";
import type { Size } from "../../core/image/geometry.js";
import { sizeAtLevel } from "../../core/image/geometry.js";
import type { Address, Kernels } from "../../core/kernels/workspace.js";
import { paddedPitch, type Workspace } from "../../core/kernels/workspace.js";

/** Where the planes of a sheet lie when they are kept outside the workspace: laid out as inside it, so that one copy moves them. */
export function sheetBytesOf({ width, height }: Size, planes: number, laneBytes: number): number {
  return planes * (paddedPitch(width * laneBytes) * height + PLANE_GAP);
}

/** Keeps the rows of different planes out of each other's cache sets. */
const PLANE_GAP = 192;

/** A rectangle of planes in the workspace. kernels/sheet.ts has the layout of its description. */
export class Sheet implements Size {
  /** The description that kernels take. */
  readonly address: Address;

  private constructor(
    readonly workspace: Workspace,
    readonly width: number,
    readonly height: number,
    readonly planes: number,
    readonly laneBytes: number,
    private readonly origin: Address,
    private readonly pitch: number,
    private readonly planeBytes: number,
  ) {
    this.address = workspace.loadWords([origin, pitch, planeBytes, width, height]);
  }

  static blank(workspace: Workspace, size: Size, planes: number, laneBytes: number): Sheet {
    const planeBytes = sheetBytesOf(size, 1, laneBytes);
    const origin = workspace.allocate(planes * planeBytes);
    return new Sheet(
      workspace,
      size.width,
      size.height,
      planes,
      laneBytes,
      origin,
      paddedPitch(size.width * laneBytes),
      planeBytes,
    );
  }

  get kernels(): Kernels {
    return this.workspace.kernels(this.laneBytes);
  }

  rowAt(plane: number, y: number, x: number = 0): Address {
    return this.origin + plane * this.planeBytes + y * this.pitch + x * this.laneBytes;
  }

  /** A new sheet of the same kind. */
  sibling(size: Size, planes: number = this.planes): Sheet {
    return Sheet.blank(this.workspace, size, planes, this.laneBytes);
  }

  /** A view of a part of it. */
  part(left: number, top: number, { width, height }: Size): Sheet {
    return new Sheet(
      this.workspace,
      width,
      height,
      this.planes,
      this.laneBytes,
      this.rowAt(0, top, left),
      this.pitch,
      this.planeBytes,
    );
  }

  halved(picks: boolean, times: number = 1): Sheet {
    if (times === 0) return this;
    const coarse = this.sibling(sizeAtLevel(this, 1));
    this.kernels.halveSheet(this.address, coarse.address, this.planes, Number(picks));
    return coarse.halved(picks, times - 1);
  }

  copyTo(target: Sheet): Sheet {
    this.kernels.copySheet(this.address, target.address, this.planes);
    return target;
  }

  /** Not for a part. */
  load(kept: Uint8Array): Sheet {
    copyBytes(kept, 0, this.planes * this.planeBytes, this.workspace.bytes, this.origin);
    return this;
  }

  /** Not for a part. */
  store(kept: Uint8Array): void {
    copyBytes(this.workspace.bytes, this.origin, this.planes * this.planeBytes, kept, 0);
  }
}
