// What people hand to `encode` that is not one of our images.

import { hasText } from "../bytes/bytes.js";
import { bytesOf } from "../bytes/views.js";
import { WavepoolError } from "../errors.js";
import type { Size } from "./geometry.js";
import type { InputImage } from "./image.js";
import { findMode, type PixelFormat } from "./modes.js";
import type { SampleType } from "./sample-types.js";

/** The `info` that sharp gives with raw pixels. */
export interface SharpInfo extends Size {
  channels: number;
  format?: string;
  depth?: string;
  hasAlpha?: boolean;
}

/** What `sharp(file).raw().toBuffer({ resolveWithObject: true })` gives. */
export interface SharpPixels {
  data: Uint8Array;
  info: SharpInfo;
}

const COMPRESS_ADVICE = "For a PNG, a JPEG or any other file, call compress(bytes) in Node.";
const SHARP_SAMPLE_TYPES: Record<string, SampleType> = {
  char: "i8",
  short: "i16",
  uint: "u32",
  int: "i32",
  float: "f32",
};

/** For data that has turned out to have the wrong length. */
export function adviceOn(data: Uint8Array): string {
  const isFile = ["\x89PNG", "\xff\xd8\xff", "II*\0", "MM\0*", "GIF8", "RIFF"].some((start) => hasText(data, start));
  return isFile ? ` It looks like a file, not like raw pixels. ${COMPRESS_ADVICE}` : "";
}

function formatOfSharp({ width, height, channels, depth, hasAlpha }: SharpInfo, bytes: number): PixelFormat {
  const sampleType = SHARP_SAMPLE_TYPES[depth ?? ""];
  if (sampleType) return { mode: "generic", sampleType, channels };
  const sampleBytes = bytes / (width * height * channels);
  const isCmyk = channels === 4 && hasAlpha === false;
  const model = isCmyk ? "cmyk" : channels < 3 ? "gray" : "rgb";
  const mode = sampleBytes <= 2 && channels <= 4 && findMode(model, !isCmyk && channels % 2 === 0, sampleBytes);
  if (mode) return { mode };
  throw new WavepoolError(
    "invalid_image",
    `sharp's ${bytes} bytes are not ${width}x${height} raw pixels of ${channels} channels in 8 or 16 bits. Call .raw() before .toBuffer(). ${COMPRESS_ADVICE}`,
  );
}

/** What a canvas gives. Its fields are getters, which spreading would lose. */
function fromImageData({
  width,
  height,
  data,
  colorSpace,
}: Size & { data: ArrayBufferView; colorSpace: unknown }): InputImage {
  if (colorSpace === "srgb" && data.byteLength === 4 * width * height)
    return { width, height, mode: "rgba", data: bytesOf(data) };
  throw new WavepoolError(
    "invalid_image",
    "encode takes an ImageData only in sRGB of 8 bits. For any other, pass { width, height, mode, data } with its profile as metadata.icc.",
  );
}

export function asInputImage(given: InputImage | SharpPixels): InputImage {
  if (
    given &&
    typeof given === "object" &&
    "colorSpace" in given &&
    !("mode" in given) &&
    ArrayBuffer.isView(given.data)
  )
    return fromImageData(given as unknown as Parameters<typeof fromImageData>[0]);
  if (ArrayBuffer.isView(given) || given instanceof ArrayBuffer)
    throw new WavepoolError(
      "invalid_image",
      `encode takes { width, height, mode, data }, not bare bytes. ${COMPRESS_ADVICE} For sharp's pixels, pass the result of .raw().toBuffer({ resolveWithObject: true }).`,
    );
  const { info, ...rest } = (given ?? {}) as Partial<SharpPixels & InputImage & Pick<SharpInfo, "format">>;
  const ofSharp = (rest.width === undefined ? info : rest.format === "raw" ? rest : undefined) as SharpInfo | undefined;
  if (!ofSharp || !ArrayBuffer.isView(rest.data)) return given as InputImage;
  // sharp's `depth` is a word, and its `premultiplied` tells only how it resized.
  const { depth: _, premultiplied: __, channels: ___, ...own } = rest;
  const format = rest.mode
    ? { mode: rest.mode, channels: ofSharp.channels }
    : formatOfSharp(ofSharp, rest.data.byteLength);
  return { ...own, width: ofSharp.width, height: ofSharp.height, ...format, data: rest.data };
}
