// From a compressed file to the original that it keeps.

import { type ByteSource, readFrom } from "../core/bytes/byte-source.js";
import { memoryContent } from "../core/bytes/content.js";
import { copyBytes } from "../core/bytes/copy.js";
import {
  noOriginalError,
  ORIGINAL_FORMATS,
  type OriginalFormat,
  type OriginalHost,
  type Restoration,
} from "../core/codec/original.js";
import { DEFAULT_MAX_STREAMED_PIXELS, MAX_RAW_BYTES } from "../core/limits.js";
import { type Call, IN_BACKGROUND } from "../core/work/call.js";
import { readCodec } from "./codec-choice.js";

export interface RestoredFile {
  bytes: Uint8Array;
  format: OriginalFormat;
  mediaType: string;
}

export async function openRestoration(source: ByteSource, host: OriginalHost): Promise<Restoration> {
  const { originals } = await readFrom(readCodec(), source);
  if (!originals) throw noOriginalError();
  return originals.open(source, host);
}

export async function restoreInMemory(file: Uint8Array, maxPixels: number, call: Call): Promise<RestoredFile> {
  const { original, run } = await openRestoration(memoryContent(file), {
    host: call.host,
    limits: { maxPixels, maxStreamedPixels: DEFAULT_MAX_STREAMED_PIXELS, maxBytes: MAX_RAW_BYTES },
    work: (_, step) => call.subcall(step, IN_BACKGROUND),
    onProgress: (fraction) => call.report(Math.min(0.99, fraction)),
  });
  const bytes = new Uint8Array(original.bytes);
  let length = 0;
  await run((piece) => {
    copyBytes(piece, 0, piece.length, bytes, length);
    length += piece.length;
  });
  return { bytes, format: original.format, mediaType: ORIGINAL_FORMATS[original.format].mediaType };
}
