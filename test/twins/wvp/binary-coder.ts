// Section 6: the binary coder and its counters.
import { demand } from "./basics.js";

/** Gives a function from a context, which is a list of numbers, to its counter. */
export function newCounters() {
  const newCounter = () => ({ chance: 2 ** 21, uses: 0, longer: [] });
  const root = newCounter();
  return (...context) => {
    let counter = root;
    for (const part of context) counter = counter.longer[part] ??= newCounter();
    return counter;
  };
}

function learn(counter, bit, limit) {
  const rate = Math.floor(131072 / (2 * counter.uses + 3));
  counter.chance += Math.floor((((bit ? 2 ** 22 - 1 : 0) - counter.chance) * rate) / 65536);
  counter.uses = Math.min(counter.uses + 1, limit);
}

export function binaryDecoder(bytes) {
  let [low, high, window, position] = [0, 2 ** 32 - 1, 0, 0];
  const shiftIn = (value, byte) => ((value << 8) | byte) >>> 0;
  const nextByte = () => bytes[position++] ?? 0;
  while (position < 4) window = shiftIn(window, nextByte());

  function readBit(chance) {
    const middle = low + Math.floor(((high - low) * chance) / 65536);
    const bit = window <= middle ? 1 : 0;
    if (bit) high = middle;
    else low = middle + 1;
    while (low >>> 24 === high >>> 24) {
      low = shiftIn(low, 0);
      high = shiftIn(high, 255);
      window = shiftIn(window, nextByte());
    }
    return bit;
  }
  function read(counter, limit) {
    const bit = readBit(Math.max(1, counter.chance >> 6));
    learn(counter, bit, limit);
    return bit;
  }
  function readUnder(parent, counter, limit) {
    const { uses } = counter;
    if (uses === 0) {
      counter.chance = parent.chance;
      counter.uses = Math.min(parent.uses, 3);
    }
    const bit = read(counter, limit);
    if (uses < 16) learn(parent, bit, 255);
    return bit;
  }
  const finish = () => demand(position === bytes.length + 3, "the binary coder ends three bytes past its stream");
  return { readBit, read, readUnder, finish };
}
