// From the packed rows of a piece to the bytes that a file has of it.

import { reverseBits } from "../../../../core/bytes/bytes.js";
import type { SampleLayout } from "../../../../core/image/sample-layout.js";
import { encodeGroup4 } from "./group4.js";
import { encodeLzw } from "./lzw.js";
import { encodePackBits, encodeRle8 } from "./runs.js";

function subtractLeftWords(row: Uint8Array, { fields, wordBytes, isLittleEndian }: SampleLayout): void {
  const pixelBytes = fields.length * wordBytes;
  const [lowest, step] = isLittleEndian ? [0, 1] : [wordBytes - 1, -1];
  for (let word = row.length - wordBytes; word >= pixelBytes; word -= wordBytes) {
    for (let count = 0, byte = word + lowest, borrow = 0; count < wordBytes; count++, byte += step) {
      const difference = (row[byte] as number) - (row[byte - pixelBytes] as number) + borrow;
      row[byte] = difference;
      borrow = difference >> 8;
    }
  }
}

/** The highest bytes of all words come first. Then each byte is less the one a pixel before. */
function subtractInBytePlanes(row: Uint8Array, { fields, wordBytes, isLittleEndian }: SampleLayout): void {
  const [words, given] = [Math.floor(row.length / wordBytes), row.slice()];
  for (let plane = 0; plane < wordBytes; plane++) {
    const byte = isLittleEndian ? wordBytes - 1 - plane : plane;
    for (let word = 0; word < words; word++) row[plane * words + word] = given[word * wordBytes + byte] as number;
  }
  for (let byte = row.length - 1; byte >= fields.length; byte--)
    row[byte] = (row[byte] as number) - (row[byte - fields.length] as number);
}

const ENCODERS: Record<
  SampleLayout["compression"],
  (bytes: Uint8Array, rowBytes: number, width: number) => Uint8Array
> = {
  none: (bytes) => bytes,
  packBits: encodePackBits,
  lzw: encodeLzw,
  group4: encodeGroup4,
  rle8: encodeRle8,
};

/** It changes `rows`. */
export function compressPiece(rows: Uint8Array, rowBytes: number, layout: SampleLayout): Uint8Array {
  const predict = layout.predictor === "horizontal" ? subtractLeftWords : subtractInBytePlanes;
  for (let start = 0; layout.predictor !== "none" && start < rows.length; start += rowBytes)
    predict(rows.subarray(start, start + rowBytes), layout);
  const bytes = ENCODERS[layout.compression](rows, rowBytes, layout.piece.width);
  return layout.isBitReversed ? reverseBits(bytes) : bytes;
}
