// One level of the inverse wavelet for the lossy planes of a tile. ../synthesis.ts fills in the contexts.

import { synthesiseColumns, synthesiseHighColumns, synthesiseRow } from "./lifting";

const LL = 0;
const HL = 1;
const LH = 2;
const HH = 3;

/** One that is all 0 is a row of zeros, with pitch 0. */
@unmanaged
class Subband {
  start: usize;
  pitch: usize;
  step: f32;

  @inline
  rowAt(pair: i32): usize {
    return this.start + <usize>pair * this.pitch;
  }
}

/** Its four subbands follow it. */
@unmanaged
class Plane {
  /** Among all planes of the page. */
  number: usize;
  /** The low half of an even row and of an odd one, the same for the high half, and four rows of state for each half. */
  rows: usize;

  @inline
  subband(index: usize): Subband {
    return changetype<Subband>(changetype<usize>(this) + offsetof<Plane>() + index * offsetof<Subband>());
  }
}

/** Its planes follow it. */
@unmanaged
class Synthesis {
  planeCount: usize;
  pairsAcross: usize;
  pitch: usize;

  @inline
  plane(index: usize): Plane {
    const planeBytes = offsetof<Plane>() + 4 * offsetof<Subband>();
    return changetype<Plane>(changetype<usize>(this) + offsetof<Synthesis>() + index * planeBytes);
  }
}

/** Takes one row of each subband. That completes the columns of rows `2 * pair - 3` and `2 * pair - 2`. */
export function synthesisePair(synthesis: Synthesis, pair: i32): void {
  const count = synthesis.pairsAcross;
  const pitch = synthesis.pitch;
  for (let index: usize = 0; index < synthesis.planeCount; index++) {
    const plane = synthesis.plane(index);
    const lows = plane.rows;
    const ll = plane.subband(LL);
    const lh = plane.subband(LH);
    synthesiseColumns(lh.rowAt(pair), lh.step, ll.rowAt(pair), ll.step, count, lows + 4 * pitch, lows, lows + pitch);
    const highs = lows + 2 * pitch;
    const hl = plane.subband(HL);
    const hh = plane.subband(HH);
    if (hl.pitch + hh.pitch === 0) continue;
    synthesiseHighColumns(
      hh.rowAt(pair),
      hh.step,
      hl.rowAt(pair),
      hl.step,
      count,
      lows + 8 * pitch,
      highs,
      highs + pitch,
    );
  }
}

/** For one of those two rows. `samples` is that row of the page's first plane, and the others lie `planeBytes` apart. */
export function finishSynthesisRows(synthesis: Synthesis, y: i32, samples: usize, planeBytes: usize): void {
  const pitch = synthesis.pitch;
  for (let index: usize = 0; index < synthesis.planeCount; index++) {
    const plane = synthesis.plane(index);
    const low = y & 1 ? plane.rows + pitch : plane.rows;
    synthesiseRow(low + 2 * pitch, low, synthesis.pairsAcross, samples + plane.number * planeBytes);
  }
}
