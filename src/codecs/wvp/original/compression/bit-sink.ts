import { concat } from "../../../../core/bytes/bytes.js";

/** Collects codes of up to 16 bits, highest bit first. */
export class BitSink {
  private bytes: Uint8Array = new Uint8Array(2 ** 12);
  private length = 0;
  private held = 0;
  private heldBits = 0;

  put(code: number, bits: number): void {
    if (this.length + 4 > this.bytes.length) this.bytes = concat([this.bytes, this.bytes]);
    this.held = (this.held << bits) | code;
    for (this.heldBits += bits; this.heldBits >= 8; this.heldBits -= 8)
      this.bytes[this.length++] = this.held >> (this.heldBits - 8);
  }

  /** Pads the last byte with zeros. */
  finish(): Uint8Array {
    this.put(0, -this.heldBits & 7);
    return this.bytes.subarray(0, this.length);
  }
}
