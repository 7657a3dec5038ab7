// One scan of a JPEG, while it is read or written. ../scan-context.ts fills it in.
//
// An irregularity is what an encoder was free to choose, and did not choose as usual. It is two u32: the number of the
// unit that it comes before, and then 0 if an end-of-band run ends there early, or else 1 plus the bits that pad the
// byte before a restart marker or the scan's end. Those are usually all ones.

export const SEQUENTIAL = 0;
export const FIRST_DC = 1;
export const REFINED_DC = 2;
export const FIRST_AC = 3;

export const BLOCK_BYTES: usize = 128;
export const LONGEST_RUN: u32 = 0x7fff;
export const FIRST_RESTART: u32 = 0xd0;

@unmanaged
export class ScanComponent {
  /** Those of one MCU row. */
  blocks: usize;
  pitch: usize;
  /** Its blocks in a unit. */
  across: usize;
  down: usize;
  dcTable: usize;
  acTable: usize;
  lastDc: i32;

  @inline
  block(unitRow: usize, unit: usize, x: usize, y: usize): usize {
    return this.blocks + (unitRow * this.down + y) * this.pitch + (unit * this.across + x) * BLOCK_BYTES;
  }
}

@unmanaged
export class Scan {
  components: usize;
  componentCount: usize;
  kind: i32;
  first: u32;
  last: u32;
  lowBit: i32;
  restartInterval: u32;
  unitsAcross: usize;
  /** The next byte. */
  next: usize;
  end: usize;
  irregularities: usize;
  irregularitiesEnd: usize;
  /** For writing: the correction bits of the blocks in the run, each behind a leading one in a u64. */
  corrections: usize;
  /** For writing: bits wait in u32 words until their bytes are stuffed. */
  words: usize;
  nextWord: usize;
  correctionCount: usize;
  /** The reader holds bits at the top, and the writer at the bottom. */
  held: u64;
  heldBits: i32;
  /** For reading: the zeros among the held bits that stand in for bytes beyond a marker. */
  inventedBits: i32;
  unit: u32;
  /** The blocks of an end-of-band run: those that are still to be read, or those that wait to be written. */
  run: u32;
  /** For reading: the unit just behind the last run, if that could have gone on. */
  runEnd: u32;

  @inline
  component(index: usize): ScanComponent {
    return changetype<ScanComponent>(this.components + index * offsetof<ScanComponent>());
  }

  @inline
  isAtRestart(): bool {
    return this.restartInterval > 0 && this.unit > 0 && this.unit % this.restartInterval === 0;
  }

  /** Gives the marker's second byte. */
  restart(): u32 {
    for (let index: usize = 0; index < this.componentCount; index++) this.component(index).lastDc = 0;
    return FIRST_RESTART + ((this.unit / this.restartInterval - 1) & 7);
  }
}

// @inline
function sixteenAbove(values: usize, limits: v128): u32 {
  const early = i16x8.gt_s(i16x8.abs(v128.load(values)), limits);
  return i8x16.bitmask(i8x16.narrow_i16x8_s(early, i16x8.gt_s(i16x8.abs(v128.load(values, 16)), limits)));
}

/** A bit for each coefficient of a block whose magnitude is above `limit`. */
// @inline
export function maskAbove(block: usize, limit: i32): u64 {
  const limits = i16x8.splat(<i16>limit);
  const early = sixteenAbove(block, limits) | (sixteenAbove(block + 32, limits) << 16);
  return <u64>early | ((<u64>(sixteenAbove(block + 64, limits) | (sixteenAbove(block + 96, limits) << 16))) << 32);
}

/** The bits from `first` to `last`. */
// @inline
export function bandMask(first: u32, last: u32): u64 {
  return (u64.MAX_VALUE << (<u64>first)) & (u64.MAX_VALUE >> <u64>(63 - last));
}
