type ByteSearch = (bytes: Uint8Array, value: number, from: number) => number;

let search: ByteSearch = (bytes, value, from) => bytes.indexOf(value, from);

/** Lets a runtime supply `memchr`. V8's own search takes one byte at a time. */
export function useByteSearch(native: ByteSearch): void {
  search = native;
}

export function indexOfByte(bytes: Uint8Array, value: number, from: number): number {
  return search(bytes, value, from);
}
