/** Writes bits from the top of each byte. */
export function bitWriter() {
  const bytes = [];
  let length = 0;
  function put(value, count) {
    for (let bit = count - 1; bit >= 0; bit--, length++) {
      if (length % 8 === 0) bytes.push(0);
      bytes[length >> 3] |= ((value >>> bit) & 1) << (7 - (length % 8));
    }
  }
  return { put, spareBits: () => -length & 7, toBytes: () => Buffer.from(bytes) };
}
