// Least squares with forward selection, on the Gram matrix of some columns, of which the last is the target.

import { at, range } from "../../../../core/lists.js";

/** Keeps columns that nearly repeat each other from getting huge weights. */
const DAMPING = 1.0001;
const MIN_DIAGONAL = 1e-3;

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

/** `lower` has the lower half of the sums, in rows of `count + 4`. */
export function productsFrom(lower: Float32Array, count: number): Float64Array {
  const products = new Float64Array(count * count);
  for (let row = 0; row < count; row++) {
    for (let column = 0; column <= row; column++) {
      const product = lower[row * (count + 4) + column] as number;
      products[row * count + column] = product;
      products[column * count + row] = row === column ? product * DAMPING + MIN_DIAGONAL : product;
    }
  }
  return products;
}

function eliminate(products: Float64Array, count: number, chosen: number): void {
  const pivot = chosen * count;
  const inverse = 1 / (products[pivot + chosen] as number);
  for (let column = 0; column < count; column++)
    products[pivot + column] = (products[pivot + column] as number) * inverse;
  for (let row = 0; row < count * count; row += count) {
    const factor = products[row + chosen] as number;
    if (row === pivot || factor === 0) continue;
    for (let column = 0; column < count; column++)
      products[row + column] = (products[row + column] as number) - factor * (products[pivot + column] as number);
  }
}

/** Takes the column that explains most, again and again. It uses `products` up. */
export function fitColumns(
  products: Float64Array,
  count: number,
  { forced, maxColumns, minGain, isPositive }: Selection,
): Fit {
  const target = count - 1;
  const columns: number[] = [];
  const isChosen = new Uint8Array(count);
  while (columns.length < forced + maxColumns) {
    let best = columns.length < forced ? columns.length : -1;
    let bestGain = minGain * at(products, count * count - 1);
    for (let column = forced; column < target && columns.length >= forced; column++) {
      const product = products[column * count + target] as number;
      const gain = (product * product) / (products[column * count + column] as number);
      if (isChosen[column] || !(gain > bestGain) || (isPositive && product < 0)) continue;
      best = column;
      bestGain = gain;
    }
    if (best < 0) break;
    columns.push(best);
    isChosen[best] = 1;
    eliminate(products, count, best);
  }
  return {
    columns,
    weights: columns.map((column) => at(products, column * count + target)),
    squaredError: at(products, count * count - 1),
  };
}

/** Takes every column. */
export function fitAll(products: Float64Array, count: number): Fit {
  return fitColumns(products, count, { forced: count - 1, maxColumns: 0, minGain: 0 });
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
export function dropColumn(products: Float64Array, count: number, column: number): void {
  for (const other of range(0, count)) {
    products[column * count + other] = Number(other === column);
    products[other * count + column] = Number(other === column);
  }
}

/** Leaves out the columns that would get a negative weight, one at a time. */
export function fitPositive(products: Float64Array, count: number): Fit {
  for (const kept = products.slice(); ; ) {
    const fit = fitAll(kept.slice(), count);
    const worst = fit.weights.indexOf(Math.min(...fit.weights));
    if (worst < 0 || at(fit.weights, worst) >= 0) return fit;
    dropColumn(kept, count, worst);
  }
}
