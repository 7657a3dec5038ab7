import { createHash } from "node:crypto";
import { random } from "../support/pictures.js";

const TELLING_NUMBERS = [
  0,
  1,
  2,
  7,
  8,
  16,
  31,
  32,
  127,
  128,
  255,
  256,
  0x3fff,
  0x4000,
  0x7fff,
  0x8000,
  0xffff,
  2 ** 31 - 1,
  2 ** 31,
  2 ** 32 - 1,
];

/** Case `number` is always the same, whichever cases ran before it. */
export function mutate(seeds, number) {
  const next = random(createHash("md5").update(`${number}`).digest().readInt32LE());
  const below = (limit) => Math.floor(next() * limit);
  let bytes = Buffer.from(seeds[below(seeds.length)]);
  for (let edits = 1 + below(1 + below(5)); edits > 0 && bytes.length > 0; edits--) {
    // Headers are small, and where most decisions are made.
    const at = below(next() < 0.5 ? Math.min(bytes.length, 70) : bytes.length);
    const number = Buffer.from(Uint32Array.of(TELLING_NUMBERS[below(TELLING_NUMBERS.length)]).buffer);
    const other = seeds[below(seeds.length)];
    const edit = below(10);
    if (edit < 3) bytes[at] ^= 1 << below(8);
    else if (edit < 5) bytes[at] = next() < 0.7 ? below(256) : 48 + below(10);
    else if (edit < 7) (next() < 0.8 ? number : number.reverse()).copy(bytes, at, 0, 1 << below(3));
    else if (edit === 7) bytes.fill(below(2) * 255, at, Math.min(bytes.length, at + below(64)));
    else if (edit === 8)
      bytes = Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + 1 + below(next() < 0.5 ? 8 : bytes.length))]);
    else
      bytes = Buffer.concat([
        bytes.subarray(0, at),
        other.subarray(below(other.length)).subarray(0, below(200)),
        bytes.subarray(at),
      ]);
  }
  return { bytes, below };
}
