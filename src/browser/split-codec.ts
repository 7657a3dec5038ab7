// A codec of two halves, so that a program that only shows pictures never loads the encoders.

import type { Codec, EncodedLevel } from "../coding/codec.js";
import type { Images } from "../coding/encode-pages.js";
import type { DecodeIntoOptions, DecodeOptions, EncodeOptions, StreamOptions } from "../coding/options.js";
import type { RestoredFile } from "../coding/restore.js";
import type { ByteStream } from "../core/bytes/stream-source.js";
import { WavepoolError } from "../core/errors.js";
import type { SharpPixels } from "../core/image/foreign-images.js";
import type { DecodedImage, InputImage, PlanarImage } from "../core/image/image.js";
import type { CallOptions } from "../core/work/executor.js";

export type Side = "decoding" | "encoding";
export type HalfCodec = Omit<Codec, "encodePages">;

/** The encoding half is built apart, and so has a class of errors of its own. */
function rethrow(error: unknown): never {
  const { name, code, message } = Object(error) as WavepoolError;
  throw name === "WavepoolError" && !(error instanceof WavepoolError) ? new WavepoolError(code, message) : error;
}

export class SplitCodec implements Codec {
  private encoder: Promise<HalfCodec> | undefined;
  private readonly running: Set<Promise<unknown>> = new Set();
  private isClosed = false;

  constructor(
    private readonly decoder: HalfCodec,
    private readonly startEncoder: () => Promise<HalfCodec>,
  ) {}

  encode(image: InputImage | SharpPixels, options?: EncodeOptions): Promise<Uint8Array> {
    return this.withEncoder((encoder) => encoder.encode(image, options));
  }

  async *encodeLevels(image: InputImage | SharpPixels, options?: EncodeOptions): AsyncGenerator<EncodedLevel> {
    const levels = await this.withEncoder(async (encoder) => encoder.encodeLevels(image, options));
    try {
      yield* levels;
    } catch (error) {
      rethrow(error);
    }
  }

  encodePages(images: Images, options: EncodeOptions = {}): Promise<Uint8Array> {
    return this.withEncoder(async (encoder) =>
      (await import("../coding/encode-pages.js")).encodePages(images, options, (image, own) =>
        encoder.encode(image, own).catch(rethrow),
      ),
    );
  }

  encodePlanes(image: PlanarImage, options?: EncodeOptions): Promise<Uint8Array> {
    return this.withEncoder((encoder) => encoder.encodePlanes(image, options));
  }

  decode(bytes: Uint8Array, options?: DecodeIntoOptions): Promise<DecodedImage> {
    return this.decoder.decode(bytes, options);
  }

  decodePlanes(bytes: Uint8Array, options?: DecodeOptions): Promise<PlanarImage> {
    return this.decoder.decodePlanes(bytes, options);
  }

  decodeProgressive(stream: ByteStream, options?: StreamOptions): AsyncGenerator<DecodedImage> {
    return this.decoder.decodeProgressive(stream, options);
  }

  restore(bytes: Uint8Array, options?: CallOptions): Promise<RestoredFile> {
    return this.decoder.restore(bytes, options);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([this.decoder.close(), Promise.allSettled(this.running)]);
    await this.encoder?.then((encoder) => encoder.close());
  }

  private async withEncoder<Result>(use: (encoder: HalfCodec) => Promise<Result>): Promise<Result> {
    if (this.isClosed) throw new WavepoolError("closed", "This codec has been closed. Create a new one.");
    // A download that failed may work the next time.
    this.encoder ??= this.startEncoder().catch((error: unknown) => {
      this.encoder = undefined;
      throw error;
    });
    const running = this.encoder.then(use).catch(rethrow);
    this.running.add(running);
    return running.finally(() => this.running.delete(running));
  }
}
