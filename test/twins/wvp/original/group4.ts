// wvp-original.md, section 4: ITU-T T.6, whose names a0 to a2, b1 and b2 are used here.
import { listOf } from "../basics.js";
import { bitWriter } from "./bit-writer.js";
import { BLACK_CODES, WHITE_CODES } from "./run-codes.js";

const [PASS, HORIZONTAL, END_OF_LINE] = ["0001", "001", "000000000001"];
/** For a1 - b1 from -3 to 3. */
const VERTICAL = ["0000010", "000010", "010", "1", "011", "000011", "0000011"];

export function group4(rows, width, features) {
  const writer = bitWriter();
  const write = (code) => writer.put(Number.parseInt(code, 2), code.length);
  function writeRun(length, colour) {
    const codes = colour === 0 ? WHITE_CODES : BLACK_CODES;
    if (length >= 2560) features.add("Group 4 run of 2560");
    for (let count = Math.floor(length / 2560); count > 0; count--) write(codes.at(-1));
    if (length % 2560 >= 64) write(codes[63 + ((length % 2560) >> 6)]);
    write(codes[length % 64]);
  }
  /** The first place after `start` where the line changes to this colour. */
  function nextChange(line, start, colour) {
    let x = start + 1;
    while (x < width && !(line[x] === colour && (line[x - 1] ?? 0) !== colour)) x++;
    return Math.min(x, width);
  }

  let reference = listOf(width, () => 0);
  for (const row of rows) {
    const line = listOf(width, (x) => (row[x >> 3] >> (7 - (x % 8))) & 1);
    for (let [a0, colour] = [-1, 0]; a0 < width; ) {
      const [a1, b1] = [nextChange(line, a0, 1 - colour), nextChange(reference, a0, 1 - colour)];
      const [a2, b2] = [nextChange(line, a1, colour), nextChange(reference, b1, colour)];
      if (b2 < a1) {
        write(PASS);
        a0 = b2;
      } else if (Math.abs(a1 - b1) <= 3) {
        write(VERTICAL[a1 - b1 + 3]);
        [a0, colour] = [a1, 1 - colour];
      } else {
        write(HORIZONTAL);
        writeRun(a1 - Math.max(a0, 0), colour);
        writeRun(a2 - a1, 1 - colour);
        a0 = a2;
      }
    }
    reference = line;
  }
  write(END_OF_LINE + END_OF_LINE);
  return writer.toBytes();
}
