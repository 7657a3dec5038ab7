import { copyBytes } from "../bytes/copy.js";

/** Rows of bytes inside a larger buffer. `pitch` is negative when the last row comes first. */
export interface Raster {
  data: Uint8Array;
  offset: number;
  pitch: number;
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
