/** The shape that some planes of i16 share. Around its columns and rows, every plane is 0. ../planes.ts fills it in. */
@unmanaged
export class Grid {
  /** Planes and taps are offsets from here. */
  base: usize;
  pitch: usize;
  columns: usize;
  rows: usize;
  /** A row with all ones in the columns, and 0 beyond them. */
  columnMask: usize;
  /** From a sample to its right neighbour: 2, or 32 where rows lie in strips. */
  columnStep: usize;
}
