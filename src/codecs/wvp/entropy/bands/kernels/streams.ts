// The band coder's entry points. Its streams are:
//
//   words     16 x u32 rANS state | the u16 words that renormalisation moves out of the states
//   escapes   a byte for each symbol that its table lacks
//   bypass    the low bits of residuals at large scales, and whole residuals that fit no symbol

import { BandCoder } from "./band-coder";
import { decodeBandRow, encodeBandRow } from "./band-row";
import { STRIPS } from "./line-buffer";
import { encodeFour, entriesOf, MIN_STATE } from "./rans";

const STATE_BYTES: usize = 4 * STRIPS;

/** Takes row `y` of each band's values from the line buffer. */
export function encodeBandRows(coder: BandCoder, y: i32): void {
  for (let index = 0; index < coder.bandCount; index++) encodeBandRow(coder, coder.band(index), y);
}

/** Runs rANS backwards over a part of the queue. It moves `words` and `escapes` back over what it writes. */
export function encodeQueue(coder: BandCoder, start: usize, end: usize): void {
  const states = coder.states;
  let words = coder.words;
  let escapes = coder.escapes;
  for (let at = end; at > start; ) {
    at -= 16;
    const first = entriesOf(at);
    const second = entriesOf(at + 8);
    const eightStates = states + 2 * ((at - start) & 16);
    words = encodeFour(eightStates, first, encodeFour(eightStates + 16, second, words));
    for (let escaping = v128.bitmask<i16>(v128.narrow<i32>(first, second)); escaping; ) {
      const lane = 31 - clz(escaping);
      store<u8>(--escapes, load<u8>(at + 2 * <usize>lane));
      escaping ^= 1 << lane;
    }
  }
  coder.words = words;
  coder.escapes = escapes;
}

export function startEncodingQueue(coder: BandCoder): void {
  for (let at: usize = 0; at < STATE_BYTES; at += 4) store<u32>(coder.states + at, MIN_STATE);
  coder.words = coder.wordsEnd;
  coder.escapes = coder.escapesEnd;
}

/** Runs rANS over the whole queue, and leaves the bounds of the three streams in `coder`. */
export function finishEncodingBands(coder: BandCoder): void {
  startEncodingQueue(coder);
  encodeQueue(coder, coder.queueStart, coder.queueEnd);
  coder.words -= STATE_BYTES;
  memory.copy(coder.words, coder.states, STATE_BYTES);
  coder.bypassEnd = bypassEndOf(coder);
}

// @inline
function bypassEndOf(coder: BandCoder): usize {
  return coder.bypassStart + <usize>((coder.bypassBits + 7) >> 3);
}

// @inline
export function hasOverrun(coder: BandCoder): bool {
  return coder.words > coder.wordsEnd || coder.escapes > coder.escapesEnd || bypassEndOf(coder) > coder.bypassEnd;
}

export function hasUsedStreamsUp(coder: BandCoder): bool {
  return coder.words === coder.wordsEnd && coder.escapes === coder.escapesEnd && bypassEndOf(coder) === coder.bypassEnd;
}

/** This and the next two return false for damaged streams. */
export function startDecodingBands(coder: BandCoder): bool {
  memory.copy(coder.states, coder.words, STATE_BYTES);
  coder.words += STATE_BYTES;
  for (let at: usize = 0; at < STATE_BYTES; at += 4) if (load<i32>(coder.states + at) < <i32>MIN_STATE) return false;
  return coder.words <= coder.wordsEnd;
}

/** Puts row `y` of each band's values into the line buffer. It may read one band's row past the end of a stream. */
export function decodeBandRows(coder: BandCoder, y: i32): bool {
  for (let index = 0; index < coder.bandCount; index++) {
    decodeBandRow(coder, coder.band(index), y);
    if (hasOverrun(coder)) return false;
  }
  return true;
}

export function finishDecodingBands(coder: BandCoder): bool {
  for (let at: usize = 0; at < STATE_BYTES; at += 4) if (load<u32>(coder.states + at) !== MIN_STATE) return false;
  return hasUsedStreamsUp(coder);
}
