/** Rows of bytes inside a larger buffer. `pitch` is negative when the last row comes first. */
export interface Raster {
  data: Uint8Array;
  offset: number;
  pitch: number;
}

export type BulkCopy = (source: Uint8Array, target: Uint8Array, targetOffset: number) => void;

let bulkCopy: BulkCopy = (source, target, targetOffset) => target.set(source, targetOffset);

/** Lets a runtime supply a faster copy than `set`, which crawls on shared memory. */
export function useBulkCopy(copy: BulkCopy): void {
  bulkCopy = copy;
}

export function copyBytes(
  source: Uint8Array,
  start: number,
  length: number,
  target: Uint8Array,
  targetOffset: number,
): void {
  bulkCopy(source.subarray(start, start + length), target, targetOffset);
}

export function copyRows(source: Raster, target: Raster, rowBytes: number, rows: number): void {
  if (source.pitch === rowBytes && target.pitch === rowBytes) {
    copyBytes(source.data, source.offset, rowBytes * rows, target.data, target.offset);
    return;
  }
  for (let row = 0; row < rows; row++) {
    copyBytes(
      source.data,
      source.offset + row * source.pitch,
      rowBytes,
      target.data,
      target.offset + row * target.pitch,
    );
  }
}

/** The same rows, seen from a later row and byte. */
export function rasterFrom({ data, offset, pitch }: Raster, row: number, byte: number = 0): Raster {
  return { data, offset: offset + row * pitch + byte, pitch };
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
