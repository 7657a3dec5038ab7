// GDAL's nodata value, which marks the samples that were not measured. It is text in the first directory of the EXIF.

import { hasText } from "../bytes/bytes.js";
import { viewOf } from "../bytes/views.js";
import type { Attachments } from "../image/image.js";
import type { PixelFormat } from "../image/modes.js";
import { sampleBytesOf } from "../image/modes.js";
import { hasFloatSamples } from "../image/sample-types.js";
import { sourceSamplesIn } from "./source-samples.js";
import type { ParsedUserData } from "./user-data.js";
import { otherChunksOf } from "./user-data.js";

const NO_DATA_TAG = 42113;
const ENTRY_BYTES = 12;
const MAX_TEXT_BYTES = 64;

export function parseNoData(text: string): number | undefined {
  const word = text.replaceAll("\0", "").trim().toLowerCase();
  if (/^[+-]?nan$/.test(word)) return Number.NaN;
  const value = Number.parseFloat(word.replace(/inf(inity)?/, "Infinity"));
  return Number.isNaN(value) ? undefined : value;
}

function statedIn(exif: Uint8Array = new Uint8Array(0)): number | undefined {
  const [view, isLittleEndian] = [viewOf(exif), hasText(exif, "II")];
  const directory = exif.length >= 8 ? view.getUint32(4, isLittleEndian) : exif.length;
  const count = directory + 2 <= exif.length ? view.getUint16(directory, isLittleEndian) : 0;
  for (
    let entry = directory + 2;
    entry + ENTRY_BYTES <= Math.min(exif.length, directory + 2 + count * ENTRY_BYTES);
    entry += ENTRY_BYTES
  ) {
    if (view.getUint16(entry, isLittleEndian) !== NO_DATA_TAG) continue;
    const length = view.getUint32(entry + 4, isLittleEndian);
    const start = length <= 4 ? entry + 8 : view.getUint32(entry + 8, isLittleEndian);
    return parseNoData(String.fromCharCode(...exif.subarray(start, start + Math.min(length, MAX_TEXT_BYTES))));
  }
  return undefined;
}

export function noDataIn(picture: PixelFormat & Attachments): number | undefined {
  return noDataOf(picture, {
    metadata: picture.metadata,
    otherChunks: picture.metadata?.exif ? otherChunksOf(picture.userData) : [],
  });
}

/** The stored sample that it means. */
export function noDataOf(
  format: PixelFormat,
  { metadata, otherChunks }: Pick<ParsedUserData, "metadata" | "otherChunks">,
): number | undefined {
  const stated = statedIn(metadata?.exif);
  const source = sourceSamplesIn(otherChunks);
  if (stated === undefined || !source) return stated && hasFloatSamples(format) ? Math.fround(stated) : stated;
  const storedMax = 256 ** sampleBytesOf(format) - 1;
  const scaled = Math.round((stated * storedMax) / (2 ** source.bits - 1));
  return source.isWhiteZero ? storedMax - scaled : scaled;
}
