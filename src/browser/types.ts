import type { Codec as AnyCodec, EncodedLevel } from "../coding/codec.js";
import type { DecodeIntoOptions, EncodeOptions, StreamOptions } from "../coding/options.js";
import type { RestoredFile } from "../coding/restore.js";
import type { ByteStream } from "../core/bytes/stream-source.js";
import type { Bytes } from "../core/bytes/views.js";
import type { SharpPixels } from "../core/image/foreign-images.js";
import type { DecodedImage, InputImage, PlanarImage } from "../core/image/image.js";
import type { CallOptions } from "../core/work/executor.js";

type Pixels = InputImage | ImageData | SharpPixels;

/** Encodes and decodes. Calls may overlap, and arguments are never changed or detached. */
export interface Codec extends AnyCodec {
  encode(image: Pixels, options?: EncodeOptions): Promise<Bytes>;
  /** The same file in parts, coarsest level first. */
  encodeLevels(image: Pixels, options?: EncodeOptions): AsyncGenerator<EncodedLevel & { bytes: Bytes }>;
  /** One WVP file with a page for each image. */
  encodePages(images: Iterable<Pixels> | AsyncIterable<Pixels>, options?: EncodeOptions): Promise<Bytes>;
  /** Encodes PGF planes as they are, without the colour transform. */
  encodePlanes(image: PlanarImage, options?: EncodeOptions): Promise<Bytes>;
  /** A prefix that holds the level is enough. */
  decode(
    bytes: Uint8Array,
    options?: DecodeIntoOptions & { into?: undefined },
  ): Promise<DecodedImage & { data: Bytes }>;
  decode(bytes: Uint8Array, options?: DecodeIntoOptions): Promise<DecodedImage>;
  /** Gives every stored level, coarsest first, as soon as its bytes are in. Leaving the loop cancels the stream. */
  decodeProgressive(stream: ByteStream, options?: StreamOptions): AsyncGenerator<DecodedImage & { data: Bytes }>;
  /** Gives back the file that an exact one was made from, byte for byte. */
  restore(bytes: Uint8Array, options?: CallOptions): Promise<RestoredFile & { bytes: Bytes }>;
}
