// wvp-original.md, section 4: the compressions of a piece.
import { bitWriter } from "./bit-writer.js";
import { group4 } from "./group4.js";

function runsOf(row, longest) {
  const runs = [];
  for (const byte of row) {
    if (runs.at(-1)?.byte === byte && runs.at(-1).length < longest) runs.at(-1).length++;
    else runs.push({ byte, length: 1 });
  }
  return runs;
}

function packBitsRow(row) {
  const packets = [];
  for (const run of runsOf(row, 128)) {
    if (run.length > 1) {
      packets.push(run);
      continue;
    }
    const [beforeLast, last] = [packets.at(-2), packets.at(-1)];
    if (last?.length === 2 && beforeLast?.literal?.length <= 126) {
      beforeLast.literal.push(last.byte, last.byte);
      packets.pop();
    }
    if (packets.at(-1)?.literal?.length < 128) packets.at(-1).literal.push(run.byte);
    else packets.push({ literal: [run.byte] });
  }
  return packets.flatMap(({ literal, length, byte }) =>
    literal ? [literal.length - 1, ...literal] : [1 - length, byte],
  );
}

const rle8Row = (row) => [...runsOf(row, 255).flatMap(({ length, byte }) => [length, byte]), 0, 0];

function lzw(rows, _width, features) {
  const [CLEAR, END, FULL] = [256, 257, 4094];
  const [writer, strings, bytes] = [bitWriter(), new Map(), Buffer.concat(rows)];
  let [width, next, best, checkpoint, taken, written] = [9, 258, 0, 10000, 0, 0];
  function write(code) {
    writer.put(code, width);
    written += width;
  }
  function clear() {
    [taken, written] = [0, 0];
    write(CLEAR);
    strings.clear();
    [width, next, best] = [9, 258, 0];
  }
  /** Says whether that cleared the table or widened the codes. */
  function raiseNext() {
    next++;
    if (next === FULL) {
      features.add("LZW clear of a full table");
      clear();
    } else if (next === 2 ** width) width++;
    else return false;
    return true;
  }
  function checkRatio() {
    const ratio = Math.floor(taken < 2 ** 23 ? (256 * taken) / written : taken / Math.floor(written / 256));
    checkpoint = taken + 10000;
    if (ratio > best) best = ratio;
    else {
      features.add("LZW clear by the ratio");
      clear();
    }
  }

  clear();
  let string = bytes[0];
  taken++;
  for (const byte of bytes.subarray(1)) {
    taken++;
    const longer = 256 * string + byte;
    if (strings.has(longer)) string = strings.get(longer);
    else {
      write(string);
      strings.set(longer, next);
      string = byte;
      if (!raiseNext() && taken >= checkpoint) checkRatio();
    }
  }
  write(string);
  raiseNext();
  write(END);
  return writer.toBytes();
}

/** Each takes a piece's rows and its width in pixels. */
export const COMPRESSORS = {
  none: (rows) => Buffer.concat(rows),
  PackBits: (rows) => Buffer.from(rows.flatMap(packBitsRow)),
  LZW: lzw,
  "Group 4": group4,
  RLE8: (rows) => Buffer.from(rows.flatMap(rle8Row)),
};
