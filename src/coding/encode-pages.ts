import { invalidOption } from "../core/errors.js";
import type { InputImage } from "../core/image/image.js";
import { checkPageCount } from "../core/limits.js";
import { type BundlePart, bundle } from "./bundle.js";
import { BOOK_CODEC, codecNamed, muxerOf } from "./codec-choice.js";
import { checkEncodeOptions } from "./encode.js";
import type { EncodeOptions } from "./options.js";

export type Images = Iterable<InputImage> | AsyncIterable<InputImage>;

/** Each image is coded before the next is asked for, so its memory can be used again. */
export async function encodePages(
  images: Images,
  given: EncodeOptions,
  encode: (image: InputImage, options: EncodeOptions) => Promise<Uint8Array>,
): Promise<Uint8Array> {
  const options = { ...given, codec: given?.codec ?? BOOK_CODEC.name };
  muxerOf(codecNamed(options.codec));
  const { onProgress } = checkEncodeOptions(options);
  if (!(Symbol.iterator in Object(images) || Symbol.asyncIterator in Object(images)))
    throw invalidOption("encodePages takes a list of images, or an iterable of them.");
  const parts: BundlePart[] = [];
  // Without a count, each page brings the end half as near again.
  const shareAfter = (pages: number): number => (Array.isArray(images) ? pages / images.length : 1 - 0.5 ** pages);
  for await (const image of images) {
    checkPageCount(parts.length + 1);
    parts.push({ bytes: await encode(image, { ...options, onProgress: undefined }) });
    if (shareAfter(parts.length) < 1) onProgress?.(shareAfter(parts.length));
  }
  const book = bundle(parts);
  onProgress?.(1);
  return book;
}
