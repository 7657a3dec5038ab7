// wvp-bands.md, section 2: the parts of a macroblock, and which rows of a band they hold.
import { demand, laneOf, listOf } from "../basics.js";
import { residualDecoder } from "../residuals.js";
import { BAND_TABLES } from "./tables.js";

export function openPart(bytes, features, earlierPart = undefined) {
  const wordsEnd = 6 + bytes.readUIntLE(0, 3);
  const escapesEnd = wordsEnd + bytes.readUIntLE(3, 3);
  demand(escapesEnd <= bytes.length, "a part is cut off");
  const streams = [bytes.subarray(6, wordsEnd), bytes.subarray(wordsEnd, escapesEnd), bytes.subarray(escapesEnd)];
  return residualDecoder(streams, BAND_TABLES, laneOf(16), features, earlierPart?.states);
}

/** Each gap lies behind the bypass bits of the coded row before it, so it is only read when that row is done. */
function* rowsBetweenGaps({ readBypass }, order, height) {
  for (let y = 0; y < height; y++) {
    while (readBypass(1) === 0) y += 2 ** order;
    y += readBypass(order);
    demand(y <= height, "a gap lies within its band");
    if (y < height) yield y;
  }
}

/** Gives an iterator over the numbers of the coded rows, or nothing for a band that is not coded. */
export function readCodedRows(part, height, features) {
  if (part.readBypass(1) === 0) return listOf(height, (y) => y).values();
  if (part.readBypass(1) === 0) return undefined;
  features.add("left-out rows");
  return rowsBetweenGaps(part, part.readBypass(3), height);
}
