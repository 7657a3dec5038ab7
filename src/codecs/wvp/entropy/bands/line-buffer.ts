// The rows that the band coder's filters look at. kernels/line-buffer.ts draws their layout.

import type { Address, Kernels, Workspace } from "../../../../core/kernels/workspace.js";

export const STRIPS = 16;
const HALO_STEPS = 3;
const RING_LINES = 4;

export class LineBuffer {
  /** Of its context for the kernels. */
  readonly address: Address;
  readonly kernels: Kernels;
  /** Of one row of one plane, with its halos. */
  readonly rowPitch: number;
  /** Filled up to whole strips. */
  readonly columns: number;
  /** Two planes of the coder's own follow the given ones. */
  readonly classPlane: number;
  readonly scalePlane: number;

  /** Coding keeps a ring of the last lines. With `lineCount`, as for training, all are kept. */
  constructor(
    readonly workspace: Workspace,
    readonly laneBytes: number,
    columns: number,
    planes: number,
    lineCount?: number,
  ) {
    const [steps, stepBytes] = [Math.ceil(columns / STRIPS), STRIPS * laneBytes];
    this.kernels = workspace.kernels(laneBytes);
    this.columns = steps * STRIPS;
    this.rowPitch = (steps + HALO_STEPS) * stepBytes;
    [this.classPlane, this.scalePlane] = [planes, planes + 1];
    const lineBytes = (planes + 2) * this.rowPitch;
    const origin = workspace.allocate((lineCount ?? RING_LINES) * lineBytes);
    if (!lineCount) workspace.bytes.fill(0, origin, origin + RING_LINES * lineBytes);
    const ringMask = lineCount ? -1 : RING_LINES - 1;
    const fields = [origin, steps, steps * stepBytes, this.rowPitch, lineBytes, ringMask, planes];
    this.address = workspace.loadWords(fields);
  }

  columnMask(columns: number): Address {
    const mask = this.workspace.allocate(this.rowPitch);
    this.kernels.fillColumnMask(this.address, columns, mask);
    return mask;
  }
}
