// Section 2: the codes that the head is written in.
import { demand } from "./basics.js";

export function headBits(bytes) {
  let position = 0;
  function bits(count) {
    demand(position + count <= 8 * bytes.length, "the head is cut off");
    let value = 0;
    for (const end = position + count; position < end; position++)
      value = 2 * value + ((bytes[position >> 3] >> (7 - (position & 7))) & 1);
    return value;
  }
  function ue(order) {
    let zeros = 0;
    while (bits(1) === 0) zeros++;
    return 2 ** (zeros + order) + bits(zeros + order) - 2 ** order;
  }
  function se(order) {
    const code = ue(order);
    return code % 2 === 1 ? (code + 1) / 2 : 0 - code / 2;
  }
  /** Passes the padding, and gives the bytes behind it. */
  function rest() {
    demand(bits(-position & 7) === 0, "padding is zeros");
    return bytes.subarray(position / 8);
  }
  function finish() {
    const unread = 8 * bytes.length - position;
    demand(unread < 8 && bits(unread) === 0, "the head ends in its padding");
  }
  return { bits, ue, se, rest, finish };
}
