// Section 6: the arithmetic coder and its contexts.
import { demand } from "./basics.js";

/** Gives a function from a context, which is a list of numbers, to its state. */
export function newContexts() {
  const newContext = () => ({ probability: 2 ** 21, uses: 0, longer: [] });
  const root = newContext();
  return (...context) => {
    let state = root;
    for (const part of context) state = state.longer[part] ??= newContext();
    return state;
  };
}

function learn(state, bit, limit) {
  const rate = Math.floor(131072 / (2 * state.uses + 3));
  state.probability += Math.floor((((bit ? 2 ** 22 - 1 : 0) - state.probability) * rate) / 65536);
  state.uses = Math.min(state.uses + 1, limit);
}

export function binaryDecoder(bytes) {
  let [low, high, window, position] = [0, 2 ** 32 - 1, 0, 0];
  const shiftIn = (value, byte) => ((value << 8) | byte) >>> 0;
  const nextByte = () => bytes[position++] ?? 0;
  while (position < 4) window = shiftIn(window, nextByte());

  function readBit(probability) {
    const middle = low + Math.floor(((high - low) * probability) / 65536);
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
  function read(state, limit) {
    const bit = readBit(Math.max(1, state.probability >> 6));
    learn(state, bit, limit);
    return bit;
  }
  function readInherited(parent, state, limit) {
    const { uses } = state;
    if (uses === 0) {
      state.probability = parent.probability;
      state.uses = Math.min(parent.uses, 3);
    }
    const bit = read(state, limit);
    if (uses < 16) learn(parent, bit, 255);
    return bit;
  }
  const finish = () => demand(position === bytes.length + 3, "the binary coder ends three bytes past its stream");
  return { readBit, read, readInherited, finish };
}
