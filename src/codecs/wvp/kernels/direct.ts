// Codes pixels by themselves, for graphics and for the top of the pyramid. It guesses that a pixel is the one that came
// after the same neighbours last time, or one of its own neighbours, and spells it out only if every guess is wrong.
//
// Pixels are compared by their keys, which are hashes. A slot remembers a pixel:
//
//   place, y and x (20 bits) | how often it was right again (2) | check (9) | whether the slot is in use (1)

import { Lane } from "../../../core/kernels/assembly/lane";
import { laneBytes } from "../../../core/kernels/assembly/vector";
import { codeBit, codeBitUnder, isDecoding } from "./binary-coder";
import { codeLabel, codeSamples, MISS_COUNTER_BYTES } from "./misses";
import { sheetHeight, sheetRow, sheetWidth } from "./sheet";

const PLACE_BITS: u32 = 10;
const PLACE_MASK: u32 = (1 << 20) - 1;
const TRUST_UNIT: u32 = 1 << 20;
const CHECK_MASK: u32 = 0xffc00000;
const TABLES = 3;
const GUESSES = TABLES + 2;
const NO_GUESS: u32 = u32.MAX_VALUE;
/** A guess's rank (3 bits), its trust (2), the later guesses that agree (4), and how its neighbours were found (4). */
const GUESS_COUNTER_BYTES: usize = 4 << 13;
const MOST_USES: u32 = 255;
const FLAT_USES: u32 = 1023;
/** How a pixel was found. */
const BY_FIRST_GUESS: u32 = 0;
const BY_LATER_GUESS: u32 = 1;
const BY_SPELLING: u32 = 2;

const SLOT_ADDRESSES = memory.data(4 * TABLES);
const CHECKS = memory.data(4 * TABLES);
const GUESS_PLACES = memory.data(4 * GUESSES);
const GUESS_KEYS = memory.data(4 * GUESSES);
const GUESS_TRUSTS = memory.data(4 * GUESSES);

let sheet: usize = 0;
let firstPlane = 0;
let channels = 0;
let keys: usize = 0;
let keyPitch: usize = 0;
let tables: usize = 0;
let tableBits: u32 = 0;
let guessCounters: usize = 0;

// @inline
function tableBitsFor(width: i32, height: i32): u32 {
  return min<u32>(18, 32 - clz<u32>(width * height));
}

// @inline
function keyBytesFor(width: i32, height: i32): usize {
  return <usize>(4 * (width + 4) * (height + 2));
}

export function directScratchBytes(width: i32, height: i32): usize {
  const tableBytes = (<usize>(4 * TABLES)) << (<usize>tableBitsFor(width, height));
  return keyBytesFor(width, height) + tableBytes + 2 * GUESS_COUNTER_BYTES + MISS_COUNTER_BYTES + <usize>width + 1;
}

// @inline
function mix(hash: u32, value: u32): u32 {
  const product = (hash + value + 1) * 0x9e3779b1;
  return product ^ (product >> 15);
}

// @inline
function keyAt(place: u32): usize {
  return keys + <usize>(place >> PLACE_BITS) * keyPitch + 4 * <usize>(place & ((1 << PLACE_BITS) - 1));
}

// @inline
function sampleAt(channel: i32, place: u32): usize {
  return sheetRow(sheet, firstPlane + channel, place >> PLACE_BITS) + laneBytes(place & ((1 << PLACE_BITS) - 1));
}

/** Codes whether the pixel at `place` is the one at `guess`, and takes that one if so. */
// @inline
function tryGuess(place: u32, guess: u32, parent: usize, counter: usize, mostUses: u32): bool {
  let isRight = !isDecoding;
  for (let channel = 0; isRight && channel < channels; channel++)
    isRight = load<Lane>(sampleAt(channel, place)) === load<Lane>(sampleAt(channel, guess));
  if (!(parent ? codeBitUnder(parent, counter, isRight, mostUses) : codeBit(counter, isRight, mostUses))) return false;
  for (let channel = 0; isDecoding && channel < channels; channel++)
    store<Lane>(sampleAt(channel, place), load<Lane>(sampleAt(channel, guess)));
  store<u32>(keyAt(place), load<u32>(keyAt(guess)));
  return true;
}

// @inline
function setGuess(rank: usize, place: u32, trust: u32): void {
  store<u32>(4 * rank, place, GUESS_PLACES);
  store<u32>(4 * rank, trust, GUESS_TRUSTS);
  if (place !== NO_GUESS) store<u32>(4 * rank, load<u32>(keyAt(place)), GUESS_KEYS);
}

// @inline
function lookUp(table: usize, hash: u32): void {
  const address = tables + 4 * ((table << (<usize>tableBits)) + <usize>(hash >> (32 - tableBits)));
  const check = (hash << 22) | (1 << 31);
  const slot = load<u32>(address);
  store<usize>(4 * table, address, SLOT_ADDRESSES);
  store<u32>(4 * table, check, CHECKS);
  setGuess(table, (slot & CHECK_MASK) === check ? slot & PLACE_MASK : NO_GUESS, (slot / TRUST_UNIT) & 3);
}

/** From twelve neighbours, from four, from two, and then the left and the upper neighbour themselves. */
function makeGuesses(place: u32, x: i32, y: i32): void {
  const left = keyAt(place) - 8;
  const above = left - keyPitch;
  const twoAbove = above - keyPitch;
  const west = load<u32>(left, 4);
  const north = load<u32>(above, 8);
  const northWest = load<u32>(above, 4);
  const ofTwo = mix(mix(0, west), north);
  const ofFour = mix(mix(ofTwo, northWest), load<u32>(above, 12));
  let ofTwelve = mix(mix(mix(ofFour, load<u32>(left)), load<u32>(above)), load<u32>(above, 16));
  for (let at: usize = 0; at < 20; at += 4) ofTwelve = mix(ofTwelve, load<u32>(twoAbove + at));
  lookUp(0, ofTwelve);
  lookUp(1, ofFour);
  lookUp(2, ofTwo);
  const likeness = <u32>(north === northWest) + 2 * <u32>(west === northWest);
  setGuess(TABLES, x > 0 ? place - 1 : NO_GUESS, likeness);
  setGuess(TABLES + 1, y > 0 ? place - (1 << PLACE_BITS) : NO_GUESS, likeness);
}

/** Returns how the pixel was found. A guess with the key of an earlier one is left out. */
function tryGuesses(place: u32, history: u32, refuted: u32): u32 {
  let isFirst = refuted === 0;
  for (let rank: u32 = 0; rank < <u32>GUESSES; rank++) {
    const guess = load<u32>(4 * rank, GUESS_PLACES);
    if (guess === NO_GUESS || (refuted >> rank) & 1) continue;
    const agreeing = guessesWithKey(load<u32>(4 * rank, GUESS_KEYS));
    const context = ((rank * 4 + load<u32>(4 * rank, GUESS_TRUSTS)) << 8) | ((agreeing >> (rank + 1)) << 4) | history;
    const counters = guessCounters + (isFirst ? 0 : GUESS_COUNTER_BYTES);
    if (tryGuess(place, guess, counters + 4 * <usize>((context & ~15) | 15), counters + 4 * <usize>context, MOST_USES))
      return isFirst ? BY_FIRST_GUESS : BY_LATER_GUESS;
    refuted |= agreeing;
    isFirst = false;
  }
  return BY_SPELLING;
}

function guessesWithKey(key: u32): u32 {
  let ranks: u32 = 0;
  for (let rank: u32 = 0; rank < <u32>GUESSES; rank++)
    ranks |= (<u32>(load<u32>(4 * rank, GUESS_PLACES) !== NO_GUESS && load<u32>(4 * rank, GUESS_KEYS) === key)) << rank;
  return ranks;
}

function remember(place: u32): void {
  const key = load<u32>(keyAt(place));
  for (let table: usize = 0; table < <usize>TABLES; table++) {
    const wasRight = load<u32>(4 * table, GUESS_PLACES) !== NO_GUESS && load<u32>(4 * table, GUESS_KEYS) === key;
    const trust = wasRight ? min<u32>(load<u32>(4 * table, GUESS_TRUSTS) + 1, 3) : 0;
    store<u32>(load<usize>(4 * table, SLOT_ADDRESSES), load<u32>(4 * table, CHECKS) | (trust * TRUST_UNIT) | place);
  }
}

/** Whether the left neighbour is the same as the three above and the next ones to the left and above. */
// @inline
function isFlatAround(place: u32): bool {
  const left = keyAt(place) - 8;
  const above = left - keyPitch;
  const west = load<u32>(left, 4);
  const near = (load<u32>(above, 4) ^ west) | (load<u32>(above, 8) ^ west) | (load<u32>(above, 12) ^ west);
  return (near | (load<u32>(left) ^ west) | (load<u32>(above - keyPitch, 8) ^ west)) === 0;
}

/** Sides are at most 1024. With `areLabels` there is one channel, of palette numbers. */
export function codeDirect(pixels: usize, first: i32, count: i32, areLabels: bool, scratch: usize): void {
  const width = sheetWidth(pixels);
  const height = sheetHeight(pixels);
  memory.fill(scratch, 0, directScratchBytes(width, height));
  sheet = pixels;
  firstPlane = first;
  channels = count;
  keyPitch = 4 * <usize>(width + 4);
  keys = scratch + 2 * keyPitch + 8;
  tables = scratch + keyBytesFor(width, height);
  tableBits = tableBitsFor(width, height);
  guessCounters = tables + ((<usize>(4 * TABLES)) << (<usize>tableBits));
  const flatCounters = guessCounters + 4 * ((<usize>GUESSES) << 10);
  const missCounters = guessCounters + 2 * GUESS_COUNTER_BYTES;
  const ways = missCounters + MISS_COUNTER_BYTES;
  for (let y = 0; y < height; y++) {
    let way = BY_FIRST_GUESS;
    for (let x = 0; x < width; x++) {
      const place = <u32>((y << PLACE_BITS) | x);
      const history = 3 * way + <u32>load<u8>(ways + <usize>x);
      const isFlat = x > 0 && isFlatAround(place);
      way = BY_FIRST_GUESS;
      if (!isFlat || !tryGuess(place, place - 1, 0, flatCounters + 4 * <usize>history, FLAT_USES)) {
        makeGuesses(place, x, y);
        way = tryGuesses(place, history, isFlat ? guessesWithKey(load<u32>(keyAt(place - 1))) : 0);
        if (way === BY_SPELLING) {
          if (areLabels) codeLabel(sheet, x, y, missCounters);
          else codeSamples(sheet, firstPlane, channels, x, y, missCounters);
          let key: u32 = 0;
          for (let channel = 0; channel < channels; channel++)
            key = mix(key, <u32>(<i32>load<Lane>(sampleAt(channel, place))));
          store<u32>(keyAt(place), key);
        }
        remember(place);
      }
      store<u8>(ways + <usize>x, <u8>way);
    }
  }
}
