// Builds rANS tables from their shapes. Both builds of the kernels share them, and they stay for the workspace's life.

import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import { TABLE_SHAPES } from "./table-shapes.js";

/** A table's frequencies start with the escape's, in the place of symbol -128. */
export const TABLE_LENGTH = 256;

export interface TableSet {
  /** The kernels' number of its first table. */
  first: number;
  /** For each table: width, centre and power. */
  shapes: readonly number[];
  widthUnit: number;
  preparedIn: WeakSet<Workspace>;
}

export const LOSSLESS_TABLES: TableSet = { first: 1, shapes: TABLE_SHAPES, widthUnit: 1, preparedIn: new WeakSet() };

export function prepareTables(workspace: Workspace, set: TableSet = LOSSLESS_TABLES): void {
  const { first, shapes, widthUnit, preparedIn } = set;
  if (preparedIn.has(workspace)) return;
  workspace.scoped(() => {
    const [kernels, frequencies] = [workspace.kernels(2), workspace.allocate(2 * TABLE_LENGTH)];
    const build = (table: number, width: number, centre: number, power: number): void => {
      kernels.dealSlots(width, centre, power, frequencies);
      kernels.useRansTable(table, frequencies);
    };
    // Table 0 costs no bits.
    build(0, 1, 0, 0);
    for (let shape = 0; shape < shapes.length; shape += 3)
      build(first + shape / 3, widthUnit * at(shapes, shape), at(shapes, shape + 1), at(shapes, shape + 2));
  });
  preparedIn.add(workspace);
}
