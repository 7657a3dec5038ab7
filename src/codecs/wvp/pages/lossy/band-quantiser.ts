// Fills one band's planes of a macroblock, row by row. Many bands are all 0, and their planes are never touched.

import type { Address, Kernels } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import { SUBBANDS } from "./coding.js";
import type { Macroblock } from "./macroblock.js";

export class BandQuantiser {
  readonly width: number;
  readonly inverseStep: number;
  private readonly height: number;
  private readonly kernels: Kernels;
  private readonly values: Address;
  private readonly remainders: Address;
  private filledRows = 0;
  private writtenRows = 0;

  constructor(
    private readonly macroblock: Macroblock,
    band: number,
  ) {
    const { workspace, base, sizes, steps } = macroblock;
    ({ width: this.width, height: this.height } = at(sizes, band % SUBBANDS));
    this.inverseStep = 1 / at(steps, band);
    this.kernels = workspace.kernels(2);
    this.values = base + macroblock.valuesOf(band);
    this.remainders = base + macroblock.remaindersOf(band);
  }

  /** The rows come in their order, as floats. */
  takeRow(y: number, row: Address): void {
    const { kernels, inverseStep } = this;
    const { stripLength, pitch } = this.macroblock.stack;
    if (!kernels.isRowFilled(row, this.width, inverseStep, stripLength)) return;
    this.clearUpTo(y);
    kernels.quantiseRow(row, inverseStep, stripLength, this.values + y * pitch, this.remainders + y * pitch);
    this.filledRows++;
    this.writtenRows = y + 1;
  }

  /** Gives how many rows are not all 0. */
  finish(): number {
    if (this.filledRows > 0) this.clearUpTo(this.height);
    return this.filledRows;
  }

  private clearUpTo(end: number): void {
    if (end === this.writtenRows) return;
    const { workspace, stack } = this.macroblock;
    for (const plane of [this.values, this.remainders])
      workspace.bytes.fill(0, plane + this.writtenRows * stack.pitch, plane + end * stack.pitch);
  }
}
