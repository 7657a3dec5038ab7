// A rANS table's frequencies, from its shape. Only the operations whose results IEEE 754 fixes are used.

const SLOTS = 2048;
const MAX_SYMBOL = 127;
/** A symbol whose share of the slots is smaller escapes. */
const MIN_SHARE: f64 = 0.125;
const WEIGHTS = memory.data(8 * 2 * MAX_SYMBOL, 8);

/** Student's t distribution. */
function weightOf(symbol: i32, width: f64, centre: f64, power: i32): f64 {
  const distance = (<f64>(128 * symbol) - centre) / (8 * width);
  const root = 1 / sqrt(1 + distance * distance);
  let weight: f64 = 1;
  for (let count = 0; count < power; count++) weight *= root;
  return weight;
}

/** From the outside in: -127, 127, -126 and so on. */
// @inline
function symbolAt(index: i32): i32 {
  return index & 1 ? MAX_SYMBOL - (index >> 1) : (index >> 1) - MAX_SYMBOL;
}

/**
 * Writes 256 u16, from the escape's in the place of symbol -128. Slots are dealt from the outside in, each time in
 * proportion to what is left. Power 0 gives all of them to symbol 0.
 */
export function dealSlots(width: f64, centre: f64, power: i32, frequencies: usize): void {
  const zero = frequencies + 2 * (MAX_SYMBOL + 1);
  memory.fill(frequencies, 0, 512);
  store<u16>(zero, SLOTS);
  if (power === 0) return;
  let total: f64 = 0;
  for (let index = 0; index < 2 * MAX_SYMBOL; index++) {
    store<f64>(8 * index, weightOf(symbolAt(index), width, centre, power), WEIGHTS);
    total += load<f64>(8 * index, WEIGHTS);
  }
  total += weightOf(0, width, centre, power);
  let escaping: f64 = 0;
  for (let index = 0; index < 2 * MAX_SYMBOL; index++)
    if (<f64>SLOTS * load<f64>(8 * index, WEIGHTS) < MIN_SHARE * total) escaping += load<f64>(8 * index, WEIGHTS);
  let weightLeft = total;
  for (let index = -1; index < 2 * MAX_SYMBOL; index++) {
    const weight = index < 0 ? escaping : load<f64>(8 * index, WEIGHTS);
    if (index >= 0 && <f64>SLOTS * weight < MIN_SHARE * total) continue;
    const slotsLeft = <f64>load<u16>(zero);
    const slots = max<f64>(1, floor((slotsLeft * weight) / weightLeft + 0.5));
    store<u16>(index < 0 ? frequencies : zero + 2 * symbolAt(index), <u16>slots);
    store<u16>(zero, <u16>(slotsLeft - slots));
    weightLeft -= weight;
  }
}
