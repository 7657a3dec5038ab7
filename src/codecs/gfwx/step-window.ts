import { type Box, isEmptyBox, sizeOf } from "../../core/image/geometry.js";
import { LocalPlane, loadPlane, planeRows, storePlane } from "../../core/kernels/plane.js";
import { rowReader, writeRows } from "../../core/kernels/row-buffers.js";
import type { Address, Kernels, Workspace } from "../../core/kernels/workspace.js";
import { at } from "../../core/lists.js";
import { BEST_QUALITY, type Coding } from "./header.js";
import { bandBox, boostBitsOf, laneBytesOf, PHASE_OFFSETS } from "./pyramid.js";
import type { Bands } from "./pyramid-planes.js";

/**
 * One wavelet step on a window, which is treated as a whole picture. Where it is not one, its margin comes out
 * wrong and is not used. The window starts at an even corner.
 */
export class StepWindow {
  private readonly kernels: Kernels;
  private readonly isCubic: number;
  private readonly width: number;

  /** `bands` are in the order of the phases. */
  private constructor(
    private readonly workspace: Workspace,
    private readonly coding: Coding,
    private readonly window: Box,
    private readonly bands: LocalPlane[],
  ) {
    this.kernels = workspace.kernels(laneBytesOf(coding));
    this.isCubic = Number(coding.filter === "cubic");
    this.width = sizeOf(window).width;
  }

  static blank(workspace: Workspace, coding: Coding, window: Box): StepWindow {
    const bands = PHASE_OFFSETS.map(() => new LocalPlane(workspace, bandBox(window, [0, 0]), laneBytesOf(coding)));
    return new StepWindow(workspace, coding, window, bands);
  }

  /** Loads and dequantises the bands, and undoes the step's columns. */
  static ofBands(workspace: Workspace, coding: Coding, window: Box, bands: Bands): StepWindow {
    const step = StepWindow.blank(workspace, coding, window);
    if ("phases" in bands) {
      for (const [phase, plane] of bands.phases.entries()) {
        const box = bandBox(window, at(PHASE_OFFSETS, phase));
        if (!isEmptyBox(box)) step.bands[phase] = loadPlane(workspace, plane, box);
      }
    } else {
      const rowAt = rowReader(workspace, planeRows(bands.details, window));
      for (let y = window.top; y < window.bottom; y++) {
        step.kernels.unzipRow(rowAt(y), step.width, step.evens(y), step.odds(y));
        if (bands.quantiser) step.scaleDetails(y, step.maxQuality, step.maxQuality / 2, bands.quantiser);
      }
      step.bands[0] = loadPlane(workspace, bands.low, bandBox(window, [0, 0]));
    }
    step.liftColumns(false, false);
    step.liftColumns(true, false);
    return step;
  }

  /** Takes row `y` of the input and filters it. */
  putRow(y: number, row: Address): void {
    this.kernels.unzipRow(row, this.width, this.evens(y), this.odds(y));
    this.kernels.liftAlongRow(this.evens(y), this.odds(y), this.width, this.isCubic, 1);
  }

  /** Undoes the filter of row `y`, once, and writes the window's whole row. */
  takeRow(y: number, row: Address): void {
    this.kernels.liftAlongRow(this.evens(y), this.odds(y), this.width, this.isCubic, 0);
    this.kernels.zipRow(this.evens(y), this.odds(y), this.width, row);
  }

  /** Filters the columns, quantises, and stores what lies under `box`, which has the window's columns. */
  storeBands(box: Box, bands: Bands): void {
    this.liftColumns(true, true);
    this.liftColumns(false, true);
    for (const [phase, plane] of ("phases" in bands ? bands.phases : [bands.low]).entries()) {
      const part = bandBox(box, at(PHASE_OFFSETS, phase));
      if (!isEmptyBox(part)) storePlane(this.workspace, at(this.bands, phase), part, plane);
    }
    if ("phases" in bands) return;
    writeRows(this.workspace, planeRows(bands.details, box), (y, row) => {
      if (bands.quantiser) this.scaleDetails(y, bands.quantiser, 0, this.maxQuality);
      this.kernels.zipRow(this.evens(y), this.odds(y), this.width, row);
    });
  }

  private get maxQuality(): number {
    return BEST_QUALITY << boostBitsOf(this.coding);
  }

  private evens(y: number): Address {
    return at(this.bands, y & 1).at(this.window.left >> 1, y >> 1);
  }

  private odds(y: number): Address {
    return at(this.bands, 2 + (y & 1)).at(this.window.left >> 1, y >> 1);
  }

  private scaleDetails(y: number, factor: number, addend: number, divisor: number): void {
    if (y & 1) this.kernels.scaleMagnitudes(this.evens(y), (this.width + 1) >> 1, factor, addend, divisor);
    this.kernels.scaleMagnitudes(this.odds(y), this.width >> 1, factor, addend, divisor);
  }

  /** Changes the odd rows, or the even ones but the first. A row past an end stands for the nearest of its parity. */
  private liftColumns(isOdd: boolean, isForward: boolean): void {
    const { left, top, bottom } = this.window;
    const parity = Number(isOdd);
    const firstOther = top >> 1;
    const lastOther = ((bottom + parity) >> 1) - 1;
    for (const columnParity of [0, 1]) {
      const count = (this.width + 1 - columnParity) >> 1;
      if (count === 0) continue;
      const own = at(this.bands, 2 * columnParity + parity);
      const others = at(this.bands, 2 * columnParity + 1 - parity);
      const other = (row: number): Address => others.at(left >> 1, Math.max(firstOther, Math.min(lastOther, row)));
      for (let y = top + 2 - parity; y < bottom; y += 2) {
        const above = (y - 1) >> 1;
        this.kernels.liftBetweenRows(
          own.at(left >> 1, y >> 1),
          other(above - 1),
          other(above),
          other(above + 1),
          other(above + 2),
          count,
          this.isCubic,
          parity,
          Number(isForward),
        );
      }
    }
  }
}
