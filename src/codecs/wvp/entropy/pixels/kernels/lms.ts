// A sign-sign LMS filter that corrects the MED prediction. Encoder and decoder both adapt it, so no file stores it.

const NEIGHBOURS: usize = 6;
const FRACTION_BITS = 12;
const STEP = 8;
const LARGEST_WEIGHT = 8192;

/** For each of four channels. */
const WEIGHTS = memory.data(4 * 4 * 6, 16);
/** How far each neighbour of the last sample lies from its MED prediction. */
const OFFSETS = memory.data(4 * 6, 16);

export function resetWeights(): void {
  memory.fill(WEIGHTS, 0, 4 * 4 * NEIGHBOURS);
}

// @inline
function weighted(channel: i32, neighbour: usize, offset: i32): i64 {
  store<i32>(4 * neighbour, offset, OFFSETS);
  return <i64>offset * <i64>load<i32>(4 * (<usize>channel * NEIGHBOURS + neighbour), WEIGHTS);
}

// @inline
export function correctionOf(
  channel: i32,
  median: i32,
  west: i32,
  north: i32,
  northWest: i32,
  northEast: i32,
  farWest: i32,
  farNorth: i32,
): i64 {
  const sides = weighted(channel, 0, west - median) + weighted(channel, 1, north - median);
  const corners = weighted(channel, 2, northWest - median) + weighted(channel, 3, northEast - median);
  const far = weighted(channel, 4, farWest - median) + weighted(channel, 5, farNorth - median);
  return (sides + corners + far + (1 << (FRACTION_BITS - 1))) >> FRACTION_BITS;
}

// @inline
function signOf(value: i32): i32 {
  return <i32>(value > 0) - <i32>(value < 0);
}

// @inline
export function adaptWeights(channel: i32, residual: i32): void {
  const step = STEP * signOf(residual);
  for (let neighbour: usize = 0; neighbour < NEIGHBOURS; neighbour++) {
    const address = WEIGHTS + 4 * (<usize>channel * NEIGHBOURS + neighbour);
    const weight = load<i32>(address) + step * signOf(load<i32>(4 * neighbour, OFFSETS));
    store<i32>(address, min(max(weight, -LARGEST_WEIGHT), LARGEST_WEIGHT));
  }
}
