// A plane of zeros and ones, each coded by the 16 pixels around it. Pixels outside the tile count as paper.
//
//     . a a a a a .
//     b b b b b b b
//   c c c c X

import { Lane } from "../../../../../core/kernels/assembly/lane";
import { laneBytes } from "../../../../../core/kernels/assembly/vector";
import { Planes } from "../../../samples/kernels/planes";
import { ArithmeticCoder, codeBitInherited } from "./arithmetic-coder";

const PAPER: u32 = 1;
const CONTEXTS: usize = 1 << 16;
/** The nearest ten of them make the lower-order context. */
const NEAREST: u32 = 0b01110_0111110_0011;

export function bilevelContextBytes(): usize {
  return 2 * 4 * CONTEXTS;
}

// @inline
function inkAt(row: usize, x: i32): u32 {
  return <u32>load<Lane>(row + laneBytes(x)) ^ PAPER;
}

/** `blank` is a row of the tile's pitch to stand for those above it. It writes three pixels past each row. */
export function codeBilevel(coder: ArithmeticCoder, tile: Planes, contexts: usize, blank: usize): void {
  const width = tile.width;
  memory.fill(contexts, 0, bilevelContextBytes());
  for (let x = 0; x < width + 3; x++) store<Lane>(blank + laneBytes(x), <Lane>PAPER);
  for (let y = 0; y < tile.height; y++) {
    const row = tile.row(0, y);
    const above = y > 0 ? tile.row(0, y - 1) : blank;
    const twoAbove = y > 1 ? tile.row(0, y - 2) : blank;
    for (let x = width; x < width + 3; x++) store<Lane>(row + laneBytes(x), <Lane>PAPER);
    let context = (inkAt(twoAbove, 0) << 12) | (inkAt(twoAbove, 1) << 11);
    context |= (inkAt(above, 0) << 6) | (inkAt(above, 1) << 5) | (inkAt(above, 2) << 4);
    for (let x = 0; x < width; x++) {
      context = ((context << 1) & 0b11110_1111110_1111) | (inkAt(twoAbove, x + 2) << 11) | (inkAt(above, x + 3) << 4);
      if (x > 0) context |= inkAt(row, x - 1);
      const parent = contexts + 4 * (CONTEXTS + <usize>(context & NEAREST));
      const ink = codeBitInherited(coder, parent, contexts + 4 * <usize>context, inkAt(row, x) !== 0, 1023);
      if (coder.isDecoding) store<Lane>(row + laneBytes(x), <Lane>(<u32>ink ^ PAPER));
    }
  }
}
