import { invalidOption } from "../core/errors.js";
import { asInputImage } from "../core/image/foreign-images.js";
import type { InputImage } from "../core/image/image.js";
import { checkPageCount } from "../core/limits.js";
import { BookBudget } from "./book-budget.js";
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
  const [parts, { maxBytes }]: [BundlePart[], EncodeOptions] = [[], options];
  if (maxBytes !== undefined && !Array.isArray(images))
    throw invalidOption(
      "maxBytes needs the pages as an array, to share the bytes among them. For other pages, give bitsPerPixel.",
    );
  const budget =
    maxBytes === undefined
      ? undefined
      : new BookBudget(
          maxBytes,
          (images as InputImage[]).map(asInputImage).map(({ width, height }) => width * height),
        );
  // Without a count, each page brings the end half as near again.
  const shareAfter = (pages: number): number => (Array.isArray(images) ? pages / images.length : 1 - 0.5 ** pages);
  for await (const image of images) {
    checkPageCount(parts.length + 1);
    const encodeWithin = (bytes?: number): Promise<Uint8Array> =>
      encode(image, { ...options, maxBytes: bytes, onProgress: undefined });
    parts.push({ bytes: await (budget ? budget.spend(encodeWithin) : encodeWithin()) });
    if (shareAfter(parts.length) < 1) onProgress?.(shareAfter(parts.length));
  }
  const book = bundle(parts);
  onProgress?.(1);
  return book;
}
