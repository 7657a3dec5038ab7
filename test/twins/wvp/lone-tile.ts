// Section 6: tiles coded by themselves.
import { demand, groupsOf, newPlanes } from "./basics.js";
import { binaryDecoder, newCounters } from "./binary-coder.js";
import { decodeByGuessing } from "./guessing.js";
import { laneFor } from "./samples.js";
import { indexSpeller, residualSpeller } from "./spelling.js";

function decodeBilevel(coder, { width, height, numbers }) {
  const [parents, counters] = [newCounters(), newCounters()];
  function inkOfRun(from, to, y) {
    let ink = 0;
    for (let x = from; x <= to; x++) ink = 2 * ink + (x < 0 || x >= width || y < 0 ? 0 : 1 - numbers[y * width + x]);
    return ink;
  }
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const parent = parents(inkOfRun(x - 1, x + 1, y - 2), inkOfRun(x - 2, x + 2, y - 1), inkOfRun(x - 2, x - 1, y));
      const counter = counters(inkOfRun(x - 2, x + 2, y - 2), inkOfRun(x - 3, x + 3, y - 1), inkOfRun(x - 4, x - 1, y));
      numbers[y * width + x] = 1 - coder.readUnder(parent, counter, 1023);
    }
  }
}

function spellAll(width, height, spell) {
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) spell(x, y);
}

/** Gives the tile's planes. */
export function decodeLoneTile({ bytes, width, height }, format, features) {
  demand(bytes[0] <= (format.isBilevel || format.mode === "indexed" ? 1 : 2), "a tile's first byte");
  const isSpelt = bytes[0] === 2;
  const isConstant = bytes[0] === 1;
  const planeCount = format.channels * format.layers;
  const planes = isConstant ? newPlanes(planeCount, 1, 1) : newPlanes(planeCount, width, height);
  const coder = binaryDecoder(bytes.subarray(1));
  const lane = laneFor(format);
  for (const group of groupsOf(planes)) {
    if (format.isBilevel) decodeBilevel(coder, group[0]);
    else if (format.mode === "indexed") decodeByGuessing(coder, group, indexSpeller(coder, group));
    else if (isSpelt) spellAll(width, height, residualSpeller(coder, group, lane, true));
    else decodeByGuessing(coder, group, residualSpeller(coder, group, lane));
  }
  coder.finish();
  const kind = ["bitmap", "indexed"].includes(format.mode) ? format.mode : `${lane.bits}-bit`;
  features.add(`${isConstant ? "constant" : isSpelt ? "spelt" : "lone"} ${kind} tile`);
  if (!isConstant) return planes;
  return planes.map(({ numbers }) => ({ width, height, numbers: new Int32Array(width * height).fill(numbers[0]) }));
}
