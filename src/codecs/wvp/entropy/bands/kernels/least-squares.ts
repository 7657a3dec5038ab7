// Least squares with forward selection. `products` is the Gram matrix of `count` columns as f64, and the last is the target.

/** Keeps columns that nearly repeat each other from getting huge weights. */
const DAMPING: f64 = 1.0001;
const MIN_DIAGONAL: f64 = 1e-3;

// @inline
function entry(products: usize, count: usize, row: usize, column: usize): usize {
  return products + 8 * (row * count + column);
}

/** `lower` is what `sumProducts` has written. */
export function completeProducts(lower: usize, count: usize, products: usize): void {
  for (let row: usize = 0; row < count; row++) {
    for (let column: usize = 0; column <= row; column++) {
      const product = <f64>load<f32>(lower + 4 * (row * (count + 4) + column));
      store<f64>(entry(products, count, row, column), product);
      store<f64>(entry(products, count, column, row), row === column ? product * DAMPING + MIN_DIAGONAL : product);
    }
  }
}

function eliminate(products: usize, count: usize, chosen: usize): void {
  const rowBytes: usize = 8 * count;
  const pivot = products + chosen * rowBytes;
  const inverse = 1 / load<f64>(pivot + 8 * chosen);
  for (let at = pivot; at < pivot + rowBytes; at += 8) store<f64>(at, load<f64>(at) * inverse);
  for (let row = products; row < products + count * rowBytes; row += rowBytes) {
    const factor = load<f64>(row + 8 * chosen);
    if (row === pivot || factor === 0) continue;
    for (let at: usize = 0; at < rowBytes; at += 8)
      store<f64>(row + at, load<f64>(row + at) - factor * load<f64>(pivot + at));
  }
}

function isAmong(column: usize, chosen: usize, chosenCount: usize): bool {
  for (let place: usize = 0; place < chosenCount; place++) if (<usize>load<u8>(chosen + place) === column) return true;
  return false;
}

/**
 * Takes the first `forced` columns, and then the one that explains most, up to `limit` in all. Writes a byte for each to
 * `chosen`, and returns how many they are. The last column of `products` then has their weights and the squared error.
 */
export function selectColumns(
  products: usize,
  count: usize,
  forced: usize,
  limit: usize,
  minGain: f64,
  isPositive: bool,
  chosen: usize,
): usize {
  const target = count - 1;
  for (let taken: usize = 0; taken < limit; taken++) {
    let best = taken < forced ? taken : target;
    let bestGain = minGain * load<f64>(entry(products, count, target, target));
    for (let column = forced; column < target && taken >= forced; column++) {
      const product = load<f64>(entry(products, count, column, target));
      const gain = (product * product) / load<f64>(entry(products, count, column, column));
      if (!(gain > bestGain) || (isPositive && product < 0) || isAmong(column, chosen, taken)) continue;
      best = column;
      bestGain = gain;
    }
    if (best === target) return taken;
    store<u8>(chosen + taken, <u8>best);
    eliminate(products, count, best);
  }
  return limit;
}
