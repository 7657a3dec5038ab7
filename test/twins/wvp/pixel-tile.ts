// Section 6: pixel tiles.

import { binaryDecoder, newContexts } from "./arithmetic-coder.js";
import { demand, groupsOf, newPlanes } from "./basics.js";
import { decodeByCandidates } from "./candidates.js";
import { indexReader, residualReader } from "./prediction.js";
import { laneFor } from "./samples.js";

function decodeBilevel(coder, { width, height, numbers }) {
  const [parents, states] = [newContexts(), newContexts()];
  function inkOfRun(from, to, y) {
    let ink = 0;
    for (let x = from; x <= to; x++) ink = 2 * ink + (x < 0 || x >= width || y < 0 ? 0 : 1 - numbers[y * width + x]);
    return ink;
  }
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const parent = parents(inkOfRun(x - 1, x + 1, y - 2), inkOfRun(x - 2, x + 2, y - 1), inkOfRun(x - 2, x - 1, y));
      const state = states(inkOfRun(x - 2, x + 2, y - 2), inkOfRun(x - 3, x + 3, y - 1), inkOfRun(x - 4, x - 1, y));
      numbers[y * width + x] = 1 - coder.readInherited(parent, state, 1023);
    }
  }
}

function readAll(width, height, readPixel) {
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) readPixel(x, y);
}

/** Gives the tile's planes. */
export function decodePixelTile({ bytes, width, height }, format, features) {
  demand(bytes[0] <= (format.isBilevel || format.mode === "indexed" ? 1 : 2), "a tile's first byte");
  const usesLms = bytes[0] === 2;
  const isConstant = bytes[0] === 1;
  const planeCount = format.channels * format.layers;
  const planes = isConstant ? newPlanes(planeCount, 1, 1) : newPlanes(planeCount, width, height);
  const coder = binaryDecoder(bytes.subarray(1));
  const lane = laneFor(format);
  for (const group of groupsOf(planes)) {
    if (format.isBilevel) decodeBilevel(coder, group[0]);
    else if (format.mode === "indexed") decodeByCandidates(coder, group, indexReader(coder, group));
    else if (usesLms) readAll(width, height, residualReader(coder, group, lane, true));
    else decodeByCandidates(coder, group, residualReader(coder, group, lane));
  }
  coder.finish();
  const kind = ["bitmap", "indexed"].includes(format.mode) ? format.mode : `${lane.bits}-bit`;
  features.add(`${isConstant ? "constant" : usesLms ? "LMS" : "candidates"} ${kind} tile`);
  if (!isConstant) return planes;
  return planes.map(({ numbers }) => ({ width, height, numbers: new Int32Array(width * height).fill(numbers[0]) }));
}
