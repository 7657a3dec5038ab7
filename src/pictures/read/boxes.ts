// The boxes that JP2 files are made of, and AVIF files too.

import { concat, latin1Bytes, latin1Text } from "../../core/bytes/bytes.js";
import { viewOf } from "../../core/bytes/views.js";
import { damaged, truncated } from "../../core/errors.js";

export const JP2_SIGNATURE = "\0\0\0\x0cjP  \r\n\x87\n";
const MAX_BOXES = 10_000;

export interface FileBox {
  type: string;
  data: Uint8Array;
}

/** With `lastType`, what follows the first box of that type is not looked at. */
export function boxesOf(bytes: Uint8Array, lastType?: string): FileBox[] {
  const view = viewOf(bytes);
  const boxes: FileBox[] = [];
  for (let offset = 0; offset + 8 <= bytes.length && !(lastType && boxes.at(-1)?.type === lastType); ) {
    const stated = view.getUint32(offset);
    const isLong = stated === 1 && offset + 16 <= bytes.length;
    // A length of 0 reaches to the end.
    const length = isLong ? Number(view.getBigUint64(offset + 8)) : stated || bytes.length - offset;
    const headerBytes = isLong ? 16 : 8;
    if (length < headerBytes || boxes.length >= MAX_BOXES) throw damaged("its boxes do not follow one another");
    if (offset + length > bytes.length) throw truncated("inside one of its boxes");
    boxes.push({
      type: latin1Text(bytes.subarray(offset + 4, offset + 8)),
      data: bytes.subarray(offset + headerBytes, offset + length),
    });
    offset += length;
  }
  return boxes;
}

export function findBox(boxes: readonly FileBox[], wanted: string): Uint8Array | undefined {
  return boxes.find(({ type }) => type === wanted)?.data;
}

export function bigEndian32(value: number): number[] {
  return [value >>> 24, (value >> 16) & 255, (value >> 8) & 255, value & 255];
}

export function writeBox(type: string, ...parts: ArrayLike<number>[]): Uint8Array {
  const data = concat(parts.map((part) => Uint8Array.from(part)));
  return concat([Uint8Array.from(bigEndian32(8 + data.length)), latin1Bytes(type), data]);
}

/** JP2's numbers for colour spaces. */
export const COLOUR_SPACE = { cmyk: 12, srgb: 16, gray: 17, sycc: 18 } as const;
