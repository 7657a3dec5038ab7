// Section 6: a group of planes in a tile that is not bilevel.

import { newContexts } from "./arithmetic-coder.js";
import { bitLength } from "./basics.js";

const WAYS = { atOnce: 0, afterRefuting: 1, predicted: 2 };

function mix(hash, value) {
  const product = Math.imul(hash + value + 1, 0x9e3779b1);
  return (product ^ (product >>> 15)) >>> 0;
}
const mixAll = (hash, ...values) => values.reduce(mix, hash);

export function decodeByCandidates(coder, planes, readPixel) {
  const [{ width, height }] = planes;
  const [keys, ways] = [new Uint32Array(width * height), new Uint8Array(width * height)];
  const slotBits = Math.min(18, bitLength(width * height));
  const tables = [new Map(), new Map(), new Map()];
  const [repeats, parents, states] = [newContexts(), newContexts(), newContexts()];
  const valueAt = (values, x, y) => (x < 0 || x >= width || y < 0 ? 0 : values[y * width + x]);

  function copyPixel(from, to, way) {
    for (const { numbers } of planes) numbers[to] = numbers[from];
    keys[to] = keys[from];
    ways[to] = way;
  }

  /** Gives the candidate that was right, if any. It adds the keys of wrong ones to `refutedKeys`. */
  function tryCandidates(candidates, refutedKeys, history) {
    return candidates.find((candidate, rank) => {
      if (!candidate || refutedKeys.includes(keys[candidate.pixel])) return false;
      let agreeing = 0;
      for (let higher = rank + 1; higher < 5; higher++)
        if (candidates[higher] && keys[candidates[higher].pixel] === keys[candidate.pixel]) agreeing |= 1 << higher;
      const context = [Number(refutedKeys.length > 0), rank, candidate.confidence, agreeing];
      if (coder.readInherited(parents(...context), states(...context, history), 255)) return true;
      refutedKeys.push(keys[candidate.pixel]);
      return false;
    });
  }

  function decodePixel(x, y) {
    const at = y * width + x;
    const key = (dx, dy) => valueAt(keys, x + dx, y + dy);
    const [W, N, NW, NE, WW, NN] = [key(-1, 0), key(0, -1), key(-1, -1), key(1, -1), key(-2, 0), key(0, -2)];
    const history = 3 * valueAt(ways, x - 1, y) + valueAt(ways, x, y - 1);
    const isFlat = x > 0 && NW === W && N === W && NE === W && WW === W && NN === W;
    if (isFlat && coder.read(repeats(history), 1023)) return copyPixel(at - 1, at, WAYS.atOnce);

    const near = mixAll(0, W, N);
    const middle = mixAll(near, NW, NE);
    const far = mixAll(middle, WW, key(-2, -1), key(2, -1), key(-2, -2), key(-1, -2), NN, key(1, -2), key(2, -2));
    const hashes = [far, middle, near].map((hash) => ({ slot: hash >>> (32 - slotBits), check: hash & 511 }));
    const candidates = hashes.map(({ slot, check }, rank) => {
      const entry = tables[rank].get(slot);
      return entry?.check === check ? entry : undefined;
    });
    const neighbourTrust = Number(N === NW) + 2 * Number(W === NW);
    candidates.push(x > 0 ? { pixel: at - 1, confidence: neighbourTrust } : undefined);
    candidates.push(y > 0 ? { pixel: at - width, confidence: neighbourTrust } : undefined);

    const refutedKeys = isFlat ? [W] : [];
    const right = tryCandidates(candidates, refutedKeys, history);
    if (right) copyPixel(right.pixel, at, refutedKeys.length > 0 ? WAYS.afterRefuting : WAYS.atOnce);
    else {
      readPixel(x, y);
      keys[at] = mixAll(0, ...planes.map(({ numbers }) => numbers[at]));
      ways[at] = WAYS.predicted;
    }
    hashes.forEach(({ slot, check }, rank) => {
      const candidate = candidates[rank];
      const confidence = candidate && keys[candidate.pixel] === keys[at] ? Math.min(candidate.confidence + 1, 3) : 0;
      tables[rank].set(slot, { pixel: at, check, confidence });
    });
  }

  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) decodePixel(x, y);
}
