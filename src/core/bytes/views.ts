export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Bytes that are not in shared memory, as a `Blob` wants them. Older versions of TypeScript can read this form too. */
export type Bytes = ReturnType<Uint8Array["slice"]>;

const ONE_FLOAT = new Float32Array(1);
const ITS_BITS = new Uint32Array(ONE_FLOAT.buffer);

/** For an f32 among a kernel's words. */
export function bitsOfFloat(value: number): number {
  ONE_FLOAT[0] = value;
  return ITS_BITS[0] as number;
}
