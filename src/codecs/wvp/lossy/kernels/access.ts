// Samples of any type, as doubles. A type is its place in SAMPLE_TYPES: u8, i8, u16, i16, u32, i32, f32.

export const FLOAT = 6;

// @inline
export function loadSample(at: usize, type: i32): f64 {
  if (type < 2) return type === 0 ? <f64>load<u8>(at) : <f64>load<i8>(at);
  if (type < 4) return type === 2 ? <f64>load<u16>(at) : <f64>load<i16>(at);
  return type === FLOAT ? <f64>load<f32>(at) : type === 4 ? <f64>load<u32>(at) : <f64>load<i32>(at);
}

/** The type must be able to hold it. */
// @inline
export function storeSample(at: usize, type: i32, value: f64): void {
  if (type === FLOAT) store<f32>(at, <f32>value);
  else if (type < 2) store<u8>(at, <u8>(<i32>value));
  else if (type < 4) store<u16>(at, <u16>(<i32>value));
  else store<u32>(at, <u32>(<i64>value));
}
