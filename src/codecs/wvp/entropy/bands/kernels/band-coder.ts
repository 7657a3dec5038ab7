import { LineBuffer } from "./line-buffer";

/** A plane of coefficients, and the planes of the line buffer that coding it fills. */
@unmanaged
export class Band {
  valuePlane: i32;
  /** Of the prediction error. */
  absErrorPlane: i32;
  errorPlane: i32;
  activityPlane: i32;
  absPredictionPlane: i32;
  /** The filter for the value, and then the one for the scale. */
  filters: usize;
  /** Which columns it has, and how many rows. Its values outside them are 0, and are not coded. */
  columnMask: usize;
  rows: i32;
}

/** Codes any list of bands, row by row, into three streams. ../band-coder.ts fills it in. */
@unmanaged
export class BandCoder {
  lines: LineBuffer;
  bands: usize;
  bandCount: i32;
  /** A rANS state for each strip. */
  states: usize;
  /** The next of each stream. The encoder writes the first two backwards from their ends. */
  words: usize;
  wordsEnd: usize;
  escapes: usize;
  escapesEnd: usize;
  bypassStart: usize;
  bypassEnd: usize;
  bypassBits: u32;
  /** rANS encodes backwards, so each sample's table and symbol wait here as a u16. */
  queueStart: usize;
  queueEnd: usize;

  @inline
  band(index: i32): Band {
    return changetype<Band>(this.bands + <usize>index * offsetof<Band>());
  }
}
