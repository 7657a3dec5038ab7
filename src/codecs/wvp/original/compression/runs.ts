// Run lengths of bytes, row by row: PackBits as libtiff writes it, and BMP's RLE8 as ImageMagick does.

const LONGEST_PACKET = 128;

function runAt(bytes: Uint8Array, start: number, end: number): number {
  let next = start + 1;
  while (next < end && bytes[next] === bytes[start]) next++;
  return next - start;
}

export function encodePackBits(bytes: Uint8Array, rowBytes: number): Uint8Array {
  const packed = new Uint8Array(2 * bytes.length);
  let length = 0;
  for (let next = 0; next < bytes.length; ) {
    // The head of the literal packet that may still grow, and whether one run has come behind it.
    let literal = -1;
    let isBehindRun = false;
    for (const end = next + rowBytes; next < end; ) {
      const run = runAt(bytes, next, Math.min(end, next + LONGEST_PACKET));
      // A pair between literal bytes is cheaper as two more of them.
      if (isBehindRun && run === 1 && packed[length - 2] === 255 && (packed[literal] as number) < LONGEST_PACKET - 2) {
        packed[literal] = (packed[literal] as number) + 2;
        packed[length - 2] = packed[length - 1] as number;
      } else if (isBehindRun) literal = -1;
      if (literal >= 0 && packed[literal] === LONGEST_PACKET - 1) literal = -1;
      isBehindRun = run > 1 && literal >= 0;
      if (run > 1) packed[length++] = 1 - run;
      else if (literal < 0) literal = length++;
      else packed[literal] = (packed[literal] as number) + 1;
      packed[length++] = bytes[next] as number;
      next += run;
    }
  }
  return packed.subarray(0, length);
}

/** It has only runs, and two zeros end each row. */
export function encodeRle8(bytes: Uint8Array, rowBytes: number): Uint8Array {
  const packed = new Uint8Array(2 * bytes.length + (2 * bytes.length) / rowBytes);
  for (let next = 0, length = 0; ; length += 2) {
    if (next === bytes.length) return packed.subarray(0, length);
    for (const end = next + rowBytes; next < end; length += 2) {
      packed[length] = runAt(bytes, next, Math.min(end, next + 255));
      packed[length + 1] = bytes[next] as number;
      next += packed[length] as number;
    }
  }
}
