// Codes graphics. A pixel's candidates are the pixels that followed the same neighbourhoods before, and its own left
// and upper neighbours. One flag for each says whether it matches. Only if none does is the pixel coded by prediction.
//
// Pixels are compared by their keys, which are hashes. A slot of a hash table remembers a pixel:
//
//   position, y and x (20 bits) | confidence (2) | check (9) | whether the slot is in use (1)

import { Lane } from "../../../../../core/kernels/assembly/lane";
import { laneBytes } from "../../../../../core/kernels/assembly/vector";
import { Planes } from "../../../samples/kernels/planes";
import { ArithmeticCoder, codeBit, codeBitInherited } from "./arithmetic-coder";
import { codePaletteIndex, codeWithMed, RESIDUAL_CONTEXT_BYTES } from "./prediction";

const X_BITS: u32 = 10;
const X_MASK: u32 = (1 << X_BITS) - 1;
const POSITION_MASK: u32 = (1 << 20) - 1;
const CONFIDENCE_UNIT: u32 = 1 << 20;
const CHECK_MASK: u32 = 0xffc00000;
const TABLES: u32 = 3;
const RANKS: u32 = TABLES + 2;
const NONE: u32 = u32.MAX_VALUE;
/** By a candidate's rank (3 bits), its confidence (2), the later ones that agree (4), and its neighbours' outcomes (4). */
const FLAG_CONTEXT_BYTES: usize = 4 << 13;
const MAX_COUNT: u32 = 255;
const MAX_FLAT_COUNT: u32 = 1023;
/** A pixel's outcome. */
const FIRST_MATCHED: u32 = 0;
const LATER_MATCHED: u32 = 1;
const NONE_MATCHED: u32 = 2;

/** It lies at the start of the scratch memory, and is followed by what it points to. */
@unmanaged
class Matcher {
  coder: ArithmeticCoder;
  tile: Planes;
  firstPlane: i32;
  channels: i32;
  keys: usize;
  keyPitch: usize;
  tables: usize;
  tableBits: u32;
  flagContexts: usize;

  @inline
  keyAt(position: u32): usize {
    return this.keys + <usize>(position >> X_BITS) * this.keyPitch + 4 * <usize>(position & X_MASK);
  }

  @inline
  sampleAt(channel: i32, position: u32): usize {
    return this.tile.row(this.firstPlane + channel, position >> X_BITS) + laneBytes(position & X_MASK);
  }
}

// The current pixel's slots and candidates, by rank.
const SLOT_ADDRESSES = memory.data(4 * TABLES);
const CHECKS = memory.data(4 * TABLES);
const POSITIONS = memory.data(4 * RANKS);
const KEYS = memory.data(4 * RANKS);
const CONFIDENCES = memory.data(4 * RANKS);

// @inline
function tableBitsFor(tile: Planes): u32 {
  return min<u32>(18, 32 - clz<u32>(tile.width * tile.height));
}

// @inline
function keyBytesFor(tile: Planes): usize {
  return <usize>(4 * (tile.width + 4) * (tile.height + 2));
}

export function candidateScratchBytes(tile: Planes): usize {
  const tableBytes = <usize>((4 * TABLES) << tableBitsFor(tile));
  const contextBytes = 2 * FLAG_CONTEXT_BYTES + RESIDUAL_CONTEXT_BYTES;
  return offsetof<Matcher>() + keyBytesFor(tile) + tableBytes + contextBytes + <usize>tile.width + 1;
}

// @inline
function mix(hash: u32, value: u32): u32 {
  const product = (hash + value + 1) * 0x9e3779b1;
  return product ^ (product >> 15);
}

/** Codes whether the pixel at `position` equals the one at `candidate`, and takes that one if so. */
// @inline
function codeMatch(matcher: Matcher, position: u32, candidate: u32, parent: usize, context: usize): bool {
  const coder = matcher.coder;
  let matches = !coder.isDecoding;
  for (let channel = 0; matches && channel < matcher.channels; channel++)
    matches = load<Lane>(matcher.sampleAt(channel, position)) === load<Lane>(matcher.sampleAt(channel, candidate));
  if (parent) matches = codeBitInherited(coder, parent, context, matches, MAX_COUNT);
  else matches = codeBit(coder, context, matches, MAX_FLAT_COUNT);
  if (!matches) return false;
  for (let channel = 0; coder.isDecoding && channel < matcher.channels; channel++)
    store<Lane>(matcher.sampleAt(channel, position), load<Lane>(matcher.sampleAt(channel, candidate)));
  store<u32>(matcher.keyAt(position), load<u32>(matcher.keyAt(candidate)));
  return true;
}

// @inline
function setCandidate(matcher: Matcher, rank: usize, position: u32, confidence: u32): void {
  store<u32>(4 * rank, position, POSITIONS);
  store<u32>(4 * rank, confidence, CONFIDENCES);
  if (position !== NONE) store<u32>(4 * rank, load<u32>(matcher.keyAt(position)), KEYS);
}

// @inline
function lookUp(matcher: Matcher, table: u32, hash: u32): void {
  const address = matcher.tables + 4 * <usize>((table << matcher.tableBits) + (hash >> (32 - matcher.tableBits)));
  const check = (hash << 22) | (1 << 31);
  const slot = load<u32>(address);
  store<usize>(4 * table, address, SLOT_ADDRESSES);
  store<u32>(4 * table, check, CHECKS);
  setCandidate(
    matcher,
    table,
    (slot & CHECK_MASK) === check ? slot & POSITION_MASK : NONE,
    (slot / CONFIDENCE_UNIT) & 3,
  );
}

/** From twelve neighbours, from four, from two, and then the left and the upper neighbour themselves. */
function findCandidates(matcher: Matcher, position: u32, x: i32, y: i32): void {
  const left = matcher.keyAt(position) - 8;
  const above = left - matcher.keyPitch;
  const twoAbove = above - matcher.keyPitch;
  const west = load<u32>(left, 4);
  const north = load<u32>(above, 8);
  const northWest = load<u32>(above, 4);
  const ofTwo = mix(mix(0, west), north);
  const ofFour = mix(mix(ofTwo, northWest), load<u32>(above, 12));
  let ofTwelve = mix(mix(mix(ofFour, load<u32>(left)), load<u32>(above)), load<u32>(above, 16));
  for (let at: usize = 0; at < 20; at += 4) ofTwelve = mix(ofTwelve, load<u32>(twoAbove + at));
  lookUp(matcher, 0, ofTwelve);
  lookUp(matcher, 1, ofFour);
  lookUp(matcher, 2, ofTwo);
  const likeness = <u32>(north === northWest) + 2 * <u32>(west === northWest);
  setCandidate(matcher, TABLES, x > 0 ? position - 1 : NONE, likeness);
  setCandidate(matcher, TABLES + 1, y > 0 ? position - (1 << X_BITS) : NONE, likeness);
}

/** Returns the outcome. `excluded` has a bit for each rank that is known not to match. */
function codeFlags(matcher: Matcher, position: u32, history: u32, excluded: u32): u32 {
  for (let rank: u32 = 0; rank < RANKS; rank++) {
    const candidate = load<u32>(4 * rank, POSITIONS);
    if (candidate === NONE || (excluded >> rank) & 1) continue;
    const agreeing = ranksWithKey(load<u32>(4 * rank, KEYS));
    const index = ((rank * 4 + load<u32>(4 * rank, CONFIDENCES)) << 8) | ((agreeing >> (rank + 1)) << 4);
    const contexts = matcher.flagContexts + (excluded ? FLAG_CONTEXT_BYTES : 0) + 4 * <usize>index;
    if (codeMatch(matcher, position, candidate, contexts + 4 * 15, contexts + 4 * <usize>history))
      return excluded ? LATER_MATCHED : FIRST_MATCHED;
    excluded |= agreeing;
  }
  return NONE_MATCHED;
}

function ranksWithKey(key: u32): u32 {
  let ranks: u32 = 0;
  for (let rank: u32 = 0; rank < RANKS; rank++)
    ranks |= (<u32>(load<u32>(4 * rank, POSITIONS) !== NONE && load<u32>(4 * rank, KEYS) === key)) << rank;
  return ranks;
}

function updateTables(position: u32, key: u32): void {
  for (let at: usize = 0; at < <usize>(4 * TABLES); at += 4) {
    const matched = load<u32>(at, POSITIONS) !== NONE && load<u32>(at, KEYS) === key;
    const confidence = matched ? min<u32>(load<u32>(at, CONFIDENCES) + 1, 3) : 0;
    store<u32>(load<usize>(at, SLOT_ADDRESSES), load<u32>(at, CHECKS) | (confidence * CONFIDENCE_UNIT) | position);
  }
}

/** Whether the left neighbour is the same as the three above and the next ones to the left and above. */
// @inline
function isFlatAround(key: usize, keyPitch: usize): bool {
  const left = key - 8;
  const above = left - keyPitch;
  const west = load<u32>(left, 4);
  const near = (load<u32>(above, 4) ^ west) | (load<u32>(above, 8) ^ west) | (load<u32>(above, 12) ^ west);
  return (near | (load<u32>(left) ^ west) | (load<u32>(above - keyPitch, 8) ^ west)) === 0;
}

/** Sides are at most 1024. With `isIndexed` there is one channel, of palette indices. */
export function codeWithCandidates(
  coder: ArithmeticCoder,
  tile: Planes,
  first: i32,
  channels: i32,
  isIndexed: bool,
  scratch: usize,
): void {
  memory.fill(scratch, 0, candidateScratchBytes(tile));
  const matcher = changetype<Matcher>(scratch);
  const keyPitch = 4 * <usize>(tile.width + 4);
  matcher.coder = coder;
  matcher.tile = tile;
  matcher.firstPlane = first;
  matcher.channels = channels;
  matcher.keyPitch = keyPitch;
  matcher.keys = scratch + offsetof<Matcher>() + 2 * keyPitch + 8;
  matcher.tables = scratch + offsetof<Matcher>() + keyBytesFor(tile);
  matcher.tableBits = tableBitsFor(tile);
  matcher.flagContexts = matcher.tables + <usize>((4 * TABLES) << matcher.tableBits);
  const flatContexts = matcher.flagContexts + 4 * <usize>(RANKS << 10);
  const residualContexts = matcher.flagContexts + 2 * FLAG_CONTEXT_BYTES;
  const outcomesAbove = residualContexts + RESIDUAL_CONTEXT_BYTES;
  for (let y = 0; y < tile.height; y++) {
    let outcome = FIRST_MATCHED;
    for (let x = 0, key = matcher.keyAt(y << X_BITS); x < tile.width; x++, key += 4) {
      const position = <u32>((y << X_BITS) | x);
      const history = 3 * outcome + <u32>load<u8>(outcomesAbove + <usize>x);
      const isFlat = x > 0 && isFlatAround(key, keyPitch);
      outcome = FIRST_MATCHED;
      if (!isFlat || !codeMatch(matcher, position, position - 1, 0, flatContexts + 4 * <usize>history)) {
        findCandidates(matcher, position, x, y);
        outcome = codeFlags(matcher, position, history, isFlat ? ranksWithKey(load<u32>(key - 4)) : 0);
        if (outcome === NONE_MATCHED) {
          if (isIndexed) codePaletteIndex(coder, tile, x, y, residualContexts);
          else codeWithMed(coder, tile, first, channels, x, y, residualContexts);
          store<u32>(key, 0);
          for (let channel = 0; channel < channels; channel++)
            store<u32>(key, mix(load<u32>(key), <u32>(<i32>load<Lane>(matcher.sampleAt(channel, position)))));
        }
        updateTables(position, load<u32>(key));
      }
      store<u8>(outcomesAbove + <usize>x, <u8>outcome);
    }
  }
}
