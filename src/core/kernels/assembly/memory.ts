/** The first address that the kernels' own scratch memory leaves free. */
export function firstFreeAddress(): usize {
  return __heap_base;
}

/** Rows are often short, and `memory.copy` would spend its time on being called. */
export function copyBlock(from: usize, fromPitch: usize, to: usize, toPitch: usize, bytes: usize, rows: usize): void {
  for (let y: usize = 0; y < rows; y++, from += fromPitch, to += toPitch) {
    let at: usize = 0;
    for (; at + 16 <= bytes; at += 16) v128.store(to + at, v128.load(from + at));
    for (; at + 8 <= bytes; at += 8) store<u64>(to + at, load<u64>(from + at));
    for (; at < bytes; at++) store<u8>(to + at, load<u8>(from + at));
  }
}
