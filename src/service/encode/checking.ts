// A second look at a fresh result, before anyone relies on it.

import { firstDifference, unexplainedShare } from "../../coding/compare.js";
import { OpenFile } from "../../coding/open-file.js";
import { sameBytes } from "../../core/bytes/bytes.js";
import type { Content } from "../../core/bytes/content.js";
import type { CodecDefinition } from "../../core/codec/definition.js";
import { hasCode, WavepoolError } from "../../core/errors.js";
import { sizeOf, wholeBox } from "../../core/image/geometry.js";
import type { Attachments, Image, Pixels } from "../../core/image/image.js";
import {
  forEachWindow,
  type LargePicture,
  partsOfWindow,
  rowsOfPart,
  sourceOf,
} from "../../core/image/large-picture.js";
import { sampleBytesOf } from "../../core/image/modes.js";
import type { PixelSource } from "../../core/image/pixel-source.js";
import { type Note, remark } from "../../core/notes.js";
import { type Call, IN_BACKGROUND } from "../../core/work/call.js";

/** A result with more bits a pixel than this has a picture in it. */
const MAX_SUSPECT_BITS = 0.2;
const MAX_HEADER_BYTES = 256;
const MAX_UNEXPLAINED_SHARE = 1 / 4;

const ONLY_DECODED = remark("A lossy result cannot equal its source, so verify only proves that it decodes.");

function verificationError(what: string): WavepoolError {
  return new WavepoolError(
    "verify_failed",
    `The result does not decode to its source: ${what}. Nothing was written. Keep the source, and check this machine's memory.`,
  );
}

function blameResult(error: unknown): never {
  throw hasCode(error, "damaged", "truncated") ? verificationError(error.message) : error;
}

async function checkSamePixels(source: PixelSource, decoded: Pixels, top: number, maxError: number): Promise<void> {
  const row = await firstDifference(source, decoded, (first, second) => Buffer.compare(first, second) === 0, maxError);
  if (row !== undefined) throw verificationError(`row ${top + row} differs`);
}

function checkSameMetadata({ metadata = {} }: Attachments, file: OpenFile): void {
  for (const field of ["icc", "exif", "xmp", "iptc"] as const)
    if (metadata[field]?.length && !sameBytes(metadata[field], file.userData.metadata?.[field]))
      throw verificationError(`its ${field.toUpperCase()} differs`);
}

function noteOnRuin(source: PixelSource, codec: CodecDefinition, quality: number, hasWantedSize: boolean): Note {
  const { qualities } = codec.abilities;
  const scale = `${codec.name.toUpperCase()}'s scale is ${codec.allowsLoss ? "like" : "not"} JPEG's`;
  if (Object.hasOwn(codec.options, "maxError") && sampleBytesOf(source) > 1)
    return remark(
      "Little or nothing is left of this picture. Its precision is relative to the range of its samples, which one extreme value can stretch. Use maxError, which bounds the error of every sample.",
    );
  return remark(
    hasWantedSize
      ? "So small a file leaves little or nothing of this picture."
      : `Quality ${quality} leaves little or nothing of this picture. ${scale}: ${qualities[0]} is lossless, and ${qualities[4]} is a usual choice.`,
  );
}

/** With `verify` a lossless result must be its source, and a lossy one must decode. Gives what there is to say. */
export async function checkResult(
  source: PixelSource,
  bytes: Uint8Array,
  { verify, hasWantedSize = false }: { verify: boolean; hasWantedSize?: boolean },
  call: Call,
): Promise<Note[]> {
  const file = await OpenFile.open(bytes, Number.POSITIVE_INFINITY, {}, call.host);
  const { lossless, quality, userDataBytes, details } = await file.describe(bytes.length);
  const { maxError } = details;
  const pixelBits = 8 * (bytes.length - userDataBytes - MAX_HEADER_BYTES);
  if (!verify && (lossless || maxError || pixelBits > MAX_SUSPECT_BITS * source.width * source.height)) return [];
  const decoded: Image = await call.subcall((own) => file.decode(0, wholeBox(file.header), own)).catch(blameResult);
  if (verify) checkSameMetadata(source, file);
  if (lossless || maxError) {
    await checkSamePixels(source, decoded, 0, Number(maxError ?? 0));
    return [];
  }
  return [
    ...(unexplainedShare(source, decoded) > MAX_UNEXPLAINED_SHARE
      ? [noteOnRuin(source, file.codec, quality, hasWantedSize)]
      : []),
    ...(verify ? [ONLY_DECODED] : []),
  ];
}

/** Reads the source a second time, and compares it window by window. */
export async function checkLargeResult(picture: LargePicture, content: Content, call: Call): Promise<Note[]> {
  const file = await OpenFile.open(content, Number.POSITIVE_INFINITY, {}, call.host);
  checkSameMetadata(picture, file);
  const [{ lossless, details }, tally] = [await file.describe(content.length), { pixels: 0, checksum: 0 }];
  const maxError = Number(details.maxError ?? 0);
  await forEachWindow(picture, file.header.tileSide ?? 1, call, async (window, own) => {
    const rows = (lossless || maxError > 0) && (await picture.read(window, own));
    for (const box of partsOfWindow(picture, window, file.header.tileSide ?? 1)) {
      await own.subcall(async (part) => {
        const decoded = await file.decode(0, box, part, { tally }).catch(blameResult);
        if (rows)
          await checkSamePixels(
            sourceOf(picture, sizeOf(box), rowsOfPart(rows, window, box, picture)),
            decoded,
            box.top,
            maxError,
          );
      }, IN_BACKGROUND);
    }
  });
  return lossless || maxError > 0 ? [] : [ONLY_DECODED];
}
