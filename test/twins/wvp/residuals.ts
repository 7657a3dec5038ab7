// Section 8: the three streams of a group in a predicted tile.
import { demand, listOf } from "./basics.js";
import { ESCAPE } from "./tables.js";

export const STRIPS = 16;
const LOWEST_STATE = 2 ** 15;

/** The later parts of a macroblock go on with the `earlierStates`. */
export function residualDecoder([words, escapes, bypass], tables, lane, features, earlierStates = undefined) {
  const states = earlierStates ?? listOf(STRIPS, (strip) => words.readUInt32LE(4 * strip));
  demand(
    states.every((state) => state >= LOWEST_STATE && state < 2 ** 31),
    "the range of a state",
  );
  let [wordBytesRead, escapesRead, bypassBitsRead] = [earlierStates ? 0 : 4 * STRIPS, 0, 0];

  function readBypass(count) {
    let value = 0;
    for (let bit = 0; bit < count; bit++, bypassBitsRead++)
      value |= ((bypass.readUInt8(bypassBitsRead >> 3) >> (bypassBitsRead & 7)) & 1) << bit;
    return value;
  }

  function readSymbol(strip, table) {
    const slot = states[strip] % 2048;
    const { symbol, frequency, firstSlot } = tables[table][slot];
    states[strip] = frequency * (states[strip] >> 11) + slot - firstSlot;
    if (states[strip] < LOWEST_STATE) {
      states[strip] = 65536 * states[strip] + words.readUInt16LE(wordBytesRead);
      wordBytesRead += 2;
    }
    if (symbol !== ESCAPE) return symbol;
    features.add(`${lane.bits}-bit escape`);
    return escapes.readInt8(escapesRead++);
  }

  const usedTables = new Set();
  function read(strip, table, lowBits) {
    usedTables.add(table);
    const symbol = readSymbol(strip, table);
    if (symbol === -128) {
      features.add(`${lane.bits}-bit whole residual`);
      return lane.wrap(readBypass(lane.bits));
    }
    if (lowBits > 0) features.add(`${lane.bits}-bit bypass low bits`);
    return lane.wrap((symbol << lowBits) + readBypass(lowBits) - ((1 << lowBits) >> 1));
  }

  function finish(isLastPart = true) {
    demand(!isLastPart || states.every((state) => state === LOWEST_STATE), "every state ends at 2^15");
    demand(wordBytesRead === words.length, "the words are used up");
    demand(escapesRead === escapes.length, "the escapes are used up");
    demand(Math.ceil(bypassBitsRead / 8) === bypass.length, "the bypass bits are used up");
    for (const table of usedTables) features.add(`table ${table}`);
  }
  return { read, readBypass, finish, states };
}
