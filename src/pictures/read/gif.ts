// The blocks of a GIF.

import { concat } from "../../core/bytes/bytes.js";
import { truncated } from "../../core/errors.js";
import { checkMetadataBytes } from "../../core/limits.js";
import { type Extras, signatureOf, trailerOf } from "./extras.js";

const BLOCK = { extension: 0x21, image: 0x2c, end: 0x3b } as const;
const EXTENSION = { control: 0xf9, comment: 0xfe, application: 0xff } as const;
const LOOP_EXTENSIONS = /^(NETSCAPE2\.0|ANIMEXTS1\.0)/;
/** The byte of the aspect ratio says nothing, or 1 to 1. */
const SQUARE_PIXELS: readonly number[] = [0, 49];
const MAX_NAMED_PARTS = 64;

export interface GifFindings extends Required<Pick<Extras, "comments" | "leftOut">> {
  frames: number;
  /** The file without stray zeros between its blocks. The decoder would take those for its end. */
  mended: Uint8Array;
  /** It goes on with something that is no block. */
  isUnfinished: boolean;
}

function paletteBytes(flags: number = 0): number {
  return flags & 0x80 ? 6 << (flags & 7) : 0;
}

/** Where the sub-blocks from `start` end. */
function endOfData(bytes: Uint8Array, start: number, onPart?: (part: Uint8Array) => void): number {
  let offset = start;
  for (let length = bytes[offset++]; length; length = bytes[offset++]) {
    onPart?.(bytes.subarray(offset, offset + length));
    offset += length;
  }
  // The decoder paints what it has of a cut-off frame and says nothing. Some writers leave out only the trailer.
  if (offset > bytes.length) throw truncated("inside a GIF frame");
  return offset;
}

export function inspectGif(bytes: Uint8Array): GifFindings {
  const [comments, parts, leftOut]: [Uint8Array[], Uint8Array[], Set<string>] = [[], [], new Set()];
  let [offset, partStart, frames, countedBytes] = [13 + paletteBytes(bytes[10]), 0, 0, 0];
  // Each piece counts as a whole sub-block, which also bounds their number.
  const collect = (pieces: Uint8Array[], piece: Uint8Array): void => {
    countedBytes += 256;
    checkMetadataBytes(countedBytes);
    pieces.push(piece);
  };
  const readExtension = (label: number | undefined, start: number): number => {
    const text: Uint8Array[] = [];
    const end = endOfData(bytes, start, label === EXTENSION.comment ? (part) => collect(text, part) : undefined);
    const name = label === EXTENSION.application ? signatureOf(bytes.subarray(start + 1, start + 12)) : `${label}`;
    if (text.length > 0) comments.push(concat(text));
    const isKept = label === EXTENSION.comment || label === EXTENSION.control || LOOP_EXTENSIONS.test(name);
    if (!isKept && leftOut.size < MAX_NAMED_PARTS) leftOut.add(`extension ${name}`);
    return end;
  };
  if (offset > bytes.length) throw truncated("inside its GIF header");
  for (;;) {
    let next = offset;
    while (bytes[next] === 0) next++;
    if (bytes[next] !== BLOCK.extension && bytes[next] !== BLOCK.image) {
      const hasEnd = bytes[next] === BLOCK.end;
      const shape = SQUARE_PIXELS.includes(bytes[12] ?? 0) ? [] : ["the shape of pixels that are not square"];
      const mended = parts.length > 0 ? concat([...parts, bytes.subarray(partStart)]) : bytes;
      const unkept = [...leftOut, ...shape, ...(hasEnd ? trailerOf(bytes, next + 1) : [])];
      return { frames, comments, mended, leftOut: unkept, isUnfinished: !hasEnd && next < bytes.length };
    }
    if (next > offset) {
      collect(parts, bytes.subarray(partStart, offset));
      partStart = next;
    }
    frames += Number(bytes[next] === BLOCK.image);
    offset =
      bytes[next] === BLOCK.image
        ? endOfData(bytes, next + 11 + paletteBytes(bytes[next + 9]))
        : readExtension(bytes[next + 1], next + 2);
  }
}
