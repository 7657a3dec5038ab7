// Least squares with forward selection, on the Gram matrix of some columns, of which the last is the target.

import { bytesOf } from "../../../../core/bytes/views.js";
import type { Address, Kernels, Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";

export interface Selection {
  /** The first columns, which are always taken. */
  forced: number;
  /** How many others may be. */
  maxColumns: number;
  /** A column must remove at least this share of what is left unexplained. */
  minGain: number;
  isPositive?: boolean;
}

export interface Fit {
  columns: number[];
  weights: number[];
  /** The sum of squares that is left. */
  squaredError: number;
}

export class LeastSquares {
  private readonly lower: Address;
  private readonly products: Address;
  private readonly chosen: Address;

  /** For up to `maxCount` columns. */
  constructor(
    private readonly workspace: Workspace,
    private readonly kernels: Kernels,
    maxCount: number,
  ) {
    this.lower = workspace.allocate(4 * maxCount * (maxCount + 4));
    this.products = workspace.allocate(8 * maxCount * maxCount);
    this.chosen = workspace.allocate(maxCount);
  }

  /** Of the first `bytes` of columns of floats that lie `pitch` apart. It reads three columns too many. */
  productsOf(columns: Address, pitch: number, bytes: number, count: number): Float64Array {
    this.kernels.sumProducts(columns, pitch, bytes, count, this.lower);
    this.kernels.completeProducts(this.lower, count, this.products);
    return this.matrixOf(count).slice();
  }

  /** Takes the column that explains most, again and again. */
  fitColumns(
    products: Float64Array,
    count: number,
    { forced, maxColumns, minGain, isPositive = false }: Selection,
  ): Fit {
    const { workspace, chosen } = this;
    workspace.bytes.set(bytesOf(products), this.products);
    const limit = forced + maxColumns;
    const taken = this.kernels.selectColumns(this.products, count, forced, limit, minGain, Number(isPositive), chosen);
    const [columns, solved] = [Array.from(workspace.bytes.subarray(chosen, chosen + taken)), this.matrixOf(count)];
    const inLastColumn = (row: number): number => solved[(row + 1) * count - 1] as number;
    return { columns, weights: columns.map(inLastColumn), squaredError: inLastColumn(count - 1) };
  }

  /** Takes every column. */
  fitAll(products: Float64Array, count: number): Fit {
    return this.fitColumns(products, count, everyColumnOf(count));
  }

  /** Leaves out the columns that would get a negative weight, one at a time. */
  fitPositive(products: Float64Array, count: number, selection: Selection = everyColumnOf(count)): Fit {
    for (const kept = products.slice(); ; ) {
      const fit = this.fitColumns(kept, count, selection);
      const lowest = Math.min(...fit.weights);
      if (!(lowest < 0)) return fit;
      dropColumn(kept, count, at(fit.columns, fit.weights.indexOf(lowest)));
    }
  }

  private matrixOf(count: number): Float64Array {
    return new Float64Array(this.workspace.bytes.buffer, this.products, count * count);
  }
}

function everyColumnOf(count: number): Selection {
  return { forced: count - 1, maxColumns: 0, minGain: 0 };
}

/** The sum of squares that these weights leave. */
export function squaredErrorOf(products: Float64Array, weights: readonly number[]): number {
  const count = weights.length + 1;
  let total = 0;
  for (let row = 0; row < count; row++) {
    let inRow = 0;
    for (let column = 0; column < count; column++)
      inRow += (weights[column] ?? -1) * (products[row * count + column] as number);
    total += (weights[row] ?? -1) * inRow;
  }
  return total;
}

/** From now on the column explains nothing. */
function dropColumn(products: Float64Array, count: number, column: number): void {
  for (const other of range(0, count)) {
    products[column * count + other] = Number(other === column);
    products[other * count + column] = Number(other === column);
  }
}
