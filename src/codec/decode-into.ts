import { invalidOption } from "../core/errors.js";
import { type Box, sizeOf } from "../core/geometry.js";
import type { DecodedImage } from "../core/image.js";
import type { Job } from "../core/job.js";
import { rawBytesOf } from "../core/modes.js";
import { copyBytes } from "../core/raster.js";
import type { OpenFile } from "./open-file.js";

/** Decodes into the caller's memory. A new buffer for each picture makes V8 collect all its garbage each time. */
export async function decodeInto(
  into: unknown,
  file: OpenFile,
  level: number,
  box: Box,
  job: Job,
): Promise<DecodedImage> {
  const { width, height } = sizeOf(box);
  const needed = rawBytesOf(file.header, width, height);
  if (!(into instanceof Uint8Array) || into.length < needed)
    throw invalidOption(`into must be a Uint8Array of at least ${needed} bytes for these ${width}x${height} pixels.`);
  // A level beyond the stored ones is shrunk from a larger result.
  const isStored = level <= file.header.deepestStoredLevel;
  if (isStored) job.allocateResult = (length) => into.subarray(0, length);
  const image = await file.decode(level, box, job);
  if (!isStored) copyBytes(image.data, 0, image.data.length, into, 0);
  return { ...image, data: into.subarray(0, image.data.length) };
}
