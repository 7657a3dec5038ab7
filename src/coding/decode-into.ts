import { copyBytes } from "../core/bytes/copy.js";
import { invalidOption } from "../core/errors.js";
import { type Box, sizeOf } from "../core/image/geometry.js";
import type { DecodedImage } from "../core/image/image.js";
import { rawBytesOf } from "../core/image/modes.js";
import { Call } from "../core/work/call.js";
import type { CallOptions, Executor } from "../core/work/executor.js";
import type { OpenFile } from "./open-file.js";

/** Decodes into the caller's memory. A new buffer for each picture makes V8 collect all its garbage each time. */
export async function decodeInto(
  into: unknown,
  file: OpenFile,
  level: number,
  box: Box,
  executor: Executor,
  options: CallOptions,
  partial?: boolean,
): Promise<DecodedImage> {
  const { width, height } = sizeOf(box);
  const needed = rawBytesOf(file.formatAt(level), width, height);
  if (!(into instanceof Uint8Array) || into.length < needed)
    throw invalidOption(`into must be a Uint8Array of at least ${needed} bytes for these ${width}x${height} pixels.`);
  // A level beyond the stored ones is shrunk from a larger result.
  const isStored = level <= file.header.deepestStoredLevel;
  const call = new Call(executor, options, isStored ? (length) => into.subarray(0, length) : undefined);
  const image = await call.perform(() => file.decode(level, box, call, { partial }));
  if (!isStored) copyBytes(image.data, 0, image.data.length, into, 0);
  return { ...image, data: into.subarray(0, image.data.length) };
}
