// One group of channels of a tile, predicted from the coarser level. `aimAtCells` has named them. A block's streams:
//
//   16 x u32 states | words        escapes        plain bits

import {
  beginCells,
  cellRows,
  cellsWith,
  channels,
  classifyCells,
  describeMeans,
  fineWidth,
  isLive,
  mergeCells,
  splitCells,
} from "./cells";
import { aimAtNotes, decodeRow, encodeRow, nextNote } from "./detail-rows";
import { aimAtRecord, aimFilters, FILTER_BYTES } from "./filter";
import { cursor, encodeFour, entriesOf, LOWEST_STATE, moveCursor, STATES } from "./rans";
import { aimAtRare, nextEscape, plainBits } from "./rare-residuals";
import { HALO, layOutRecords, PLANES, recordBytes, rowOf, STRIPS } from "./records";

/** Where a block's streams lie, as six words: the start and the end of the words, the escapes and the plain bits. */
const WORDS = 0;
const ESCAPES = 8;
const PLAIN = 16;

function beginBlock(model: usize, records: usize): void {
  layOutRecords(fineWidth(), channels, records, true);
  memory.fill(rowOf(0, 0) - HALO, 0, 2 * recordBytes);
  aimFilters(model, 6 * channels);
  beginCells(0);
}

/** Band 0 of every channel takes its turn, then band 1, then band 2. */
// @inline
function codeRows(isDecoding: bool, model: usize, threshold: i32, y: i32): void {
  describeMeans(y + 1, y + 1);
  if (threshold > 0) classifyCells(y, threshold);
  aimAtRecord(y);
  for (let band = 0; band < 3; band++) {
    for (let channel = 0; channel < channels; channel++, model += 2 * FILTER_BYTES) {
      if (!isLive(channel)) continue;
      if (isDecoding) decodeRow(channel * PLANES + band, y, model, cellsWith(band, y));
      else encodeRow(channel * PLANES + band, y, model, cellsWith(band, y));
    }
  }
}

/** rANS goes backwards, so the words and the escapes grow down from their ends. */
function encodeNotes(notes: usize, streams: usize): void {
  moveCursor(load<usize>(streams, WORDS + 4));
  let escapes = load<usize>(streams, ESCAPES + 4);
  for (let strip: usize = 0; strip < <usize>STRIPS; strip++) store<u32>(4 * strip, LOWEST_STATE, STATES);
  let at = nextNote;
  do {
    at -= 16;
    const early = entriesOf(at);
    const late = entriesOf(at + 8);
    const states = STATES + 2 * ((at - notes) & 16);
    encodeFour(states + 16, late);
    encodeFour(states, early);
    for (let lanes = v128.bitmask<i16>(v128.narrow<i32>(early, late)); lanes; ) {
      const lane = 31 - clz(lanes);
      store<u8>(--escapes, load<u8>(at + 2 * <usize>lane));
      lanes ^= 1 << lane;
    }
  } while (at > notes);
  memory.copy(cursor - 4 * STRIPS, STATES, 4 * STRIPS);
  store<usize>(streams, cursor - 4 * STRIPS, WORDS);
  store<usize>(streams, escapes, ESCAPES);
}

/** `streams` comes with the ends of the words and the escapes, and the start of the plain bits. It leaves with all six. */
export function encodePredicted(model: usize, threshold: i32, records: usize, notes: usize, streams: usize): void {
  beginBlock(model, records);
  aimAtNotes(notes);
  aimAtRare(load<usize>(streams, PLAIN), 0);
  for (let y = 0; y < cellRows(); y++) {
    splitCells(y, y);
    codeRows(false, model, threshold, y);
  }
  encodeNotes(notes, streams);
  store<usize>(streams, load<usize>(streams, PLAIN) + <usize>((plainBits + 7) >> 3), PLAIN + 4);
}

/** Returns false unless every stream ends exactly. A damaged one can be read on for one row of cells past its end. */
export function decodePredicted(model: usize, threshold: i32, records: usize, streams: usize): bool {
  beginBlock(model, records);
  memory.copy(STATES, load<usize>(streams, WORDS), 4 * STRIPS);
  for (let strip: usize = 0; strip < <usize>STRIPS; strip++)
    if (load<i32>(4 * strip, STATES) < <i32>LOWEST_STATE) return false;
  moveCursor(load<usize>(streams, WORDS) + 4 * STRIPS);
  aimAtRare(load<usize>(streams, PLAIN), load<usize>(streams, ESCAPES));
  const plainBytes = load<u32>(streams, PLAIN + 4) - load<u32>(streams, PLAIN);
  for (let y = 0; y < cellRows(); y++) {
    codeRows(true, model, threshold, y);
    if (
      cursor > load<usize>(streams, WORDS + 4) ||
      nextEscape > load<usize>(streams, ESCAPES + 4) ||
      (plainBits + 7) >> 3 > plainBytes
    )
      return false;
    mergeCells(y);
  }
  for (let strip: usize = 0; strip < <usize>STRIPS; strip++)
    if (load<u32>(4 * strip, STATES) !== LOWEST_STATE) return false;
  return (
    cursor === load<usize>(streams, WORDS + 4) &&
    nextEscape === load<usize>(streams, ESCAPES + 4) &&
    (plainBits + 7) >> 3 === plainBytes
  );
}
