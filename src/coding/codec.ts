import { concatInSlices } from "../core/bytes/copy.js";
import { type ByteStream, StreamSource } from "../core/bytes/stream-source.js";
import type { EncodedFile } from "../core/codec/definition.js";
import { throwIfAborted, WavepoolError } from "../core/errors.js";
import type { SharpPixels } from "../core/image/foreign-images.js";
import type { DecodedImage, InputImage, PlanarImage } from "../core/image/image.js";
import { type PixelSource, pixelSourceOf, transformedSourceOf } from "../core/image/pixel-source.js";
import { range } from "../core/lists.js";
import { checkBoolean } from "../core/options/checks.js";
import { Call } from "../core/work/call.js";
import type { CallOptions, Executor } from "../core/work/executor.js";
import { decodeInto } from "./decode-into.js";
import { checkEncodeOptions, encode } from "./encode.js";
import { encodePages, type Images } from "./encode-pages.js";
import { OpenFile } from "./open-file.js";
import {
  checkBytes,
  checkCallOptions,
  type DecodeIntoOptions,
  type DecodeOptions,
  type EncodeOptions,
  type StreamOptions,
} from "./options.js";
import { type RestoredFile, restoreInMemory } from "./restore.js";

/** One part of a file. The parts so far, joined, decode `level`. */
export interface EncodedLevel {
  level: number;
  bytes: Uint8Array;
}

/** Encodes and decodes. Calls may overlap, and arguments are never changed or detached. */
export interface Codec {
  encode(image: InputImage | SharpPixels, options?: EncodeOptions): Promise<Uint8Array>;
  /** The same file in parts, coarsest level first. */
  encodeLevels(image: InputImage | SharpPixels, options?: EncodeOptions): AsyncGenerator<EncodedLevel>;
  /** One WVP file with a page for each image. */
  encodePages(images: Images, options?: EncodeOptions): Promise<Uint8Array>;
  /** Encodes PGF planes as they are, without the colour transform. */
  encodePlanes(image: PlanarImage, options?: EncodeOptions): Promise<Uint8Array>;
  /** A prefix that holds the level is enough. */
  decode(bytes: Uint8Array, options?: DecodeIntoOptions): Promise<DecodedImage>;
  /** Decodes PGF planes as they are, without the colour transform. */
  decodePlanes(bytes: Uint8Array, options?: DecodeOptions): Promise<PlanarImage>;
  /** Gives every stored level, coarsest first, as soon as its bytes are in. Leaving the loop cancels the stream. */
  decodeProgressive(stream: ByteStream, options?: StreamOptions): AsyncGenerator<DecodedImage>;
  /** Gives back the file that an exact one was made from, byte for byte. */
  restore(bytes: Uint8Array, options?: CallOptions): Promise<RestoredFile>;
  /** Lets running calls finish, then stops the workers. */
  close(): Promise<void>;
}

export class ExecutorCodec implements Codec {
  private readonly running: Set<Promise<unknown>> = new Set();
  private closing: Promise<void> | undefined;

  constructor(
    private readonly executor: Executor & { close(): Promise<void> },
    protected readonly maxPixels: number,
  ) {}

  async encode(image: InputImage | SharpPixels, options: EncodeOptions = {}): Promise<Uint8Array> {
    return (await this.encodeSource(pixelSourceOf(image, this.maxPixels), options)).bytes;
  }

  async *encodeLevels(image: InputImage | SharpPixels, options: EncodeOptions = {}): AsyncGenerator<EncodedLevel> {
    const { bytes, levelEnds, levels } = await this.encodeSource(pixelSourceOf(image, this.maxPixels), options);
    // Each part has a buffer of its own, which its taker may transfer.
    for (const [index, end] of levelEnds.entries())
      yield {
        level: levels?.[index] ?? levelEnds.length - 1 - index,
        bytes: await concatInSlices([bytes.subarray(levelEnds[index - 1] ?? 0, end)]),
      };
  }

  encodePages(images: Images, options: EncodeOptions = {}): Promise<Uint8Array> {
    const encodeOne = async (image: InputImage, own: EncodeOptions): Promise<Uint8Array> =>
      (await this.encodeNow(pixelSourceOf(image, this.maxPixels), own)).bytes;
    return this.track(() => encodePages(images, options, encodeOne));
  }

  async encodePlanes(image: PlanarImage, options: EncodeOptions = {}): Promise<Uint8Array> {
    return (await this.encodeSource(transformedSourceOf(image, this.maxPixels), options)).bytes;
  }

  async decode(bytes: Uint8Array, options: DecodeIntoOptions = {}): Promise<DecodedImage> {
    return this.decodeWith(bytes, options, "decode");
  }

  async decodePlanes(bytes: Uint8Array, options: DecodeOptions = {}): Promise<PlanarImage> {
    const { data, ...image } = await this.decodeWith(bytes, options, "decodePlanes");
    const count = image.width * image.height;
    return {
      ...image,
      planes: range(0, data.length / 4 / count).map((plane) => new Int32Array(data.buffer, 4 * plane * count, count)),
    };
  }

  async *decodeProgressive(stream: ByteStream, options: StreamOptions = {}): AsyncGenerator<DecodedImage> {
    const call = new Call(this.executor, checkCallOptions(options, ["page"], "decodeProgressive"));
    const source = new StreamSource(stream, options.signal);
    try {
      const levels = (await OpenFile.open(source, this.maxPixels, { isStream: true, page: options.page })).decodeLevels(
        call,
      );
      for (;;) {
        this.checkOpen();
        const next = await levels.next();
        if (next.done) return;
        if (next.value.level === 0) call.report(1);
        yield next.value;
      }
    } finally {
      source.close();
      call.release();
    }
  }

  restore(bytes: Uint8Array, options: CallOptions = {}): Promise<RestoredFile> {
    return this.track(async () =>
      new Call(this.executor, checkCallOptions(options, [], "restore")).perform((call) =>
        restoreInMemory(checkBytes(bytes), this.maxPixels, call),
      ),
    );
  }

  close(): Promise<void> {
    this.closing ??= Promise.allSettled(this.running).then(() => this.executor.close());
    return this.closing;
  }

  private encodeSource(source: PixelSource, options: EncodeOptions): Promise<EncodedFile> {
    return this.track(() => this.encodeNow(source, options));
  }

  private encodeNow(source: PixelSource, options: EncodeOptions): Promise<EncodedFile> {
    return new Call(this.executor, checkEncodeOptions(options)).perform((call) => encode(source, options, call));
  }

  private decodeWith(
    bytes: Uint8Array,
    options: DecodeIntoOptions,
    method: "decode" | "decodePlanes",
  ): Promise<DecodedImage> {
    const names = method === "decode" ? ["level", "region", "page", "into", "partial"] : ["level", "region"];
    const callOptions = checkCallOptions(options, names, method);
    return this.track(async () => {
      throwIfAborted(callOptions.signal);
      const { level = 0, region, into, page } = options;
      const partial = checkBoolean("partial", options.partial ?? false);
      const { host } = new Call(this.executor, callOptions);
      const file = await OpenFile.open(checkBytes(bytes), this.maxPixels, { page, partial }, host);
      const box = file.boxOf(level, region);
      if (into !== undefined) return decodeInto(into, file, level, box, this.executor, callOptions, partial);
      return new Call(this.executor, callOptions).perform((call) =>
        method === "decode" ? file.decode(level, box, call, { partial }) : file.decodePlanes(level, box, call),
      );
    });
  }

  private checkOpen(): void {
    if (this.closing) throw new WavepoolError("closed", "This codec has been closed. Create a new one.");
  }

  /** Closing waits for what it runs. */
  protected async track<T>(work: () => Promise<T>): Promise<T> {
    this.checkOpen();
    const running = work();
    this.running.add(running);
    try {
      return await running;
    } finally {
      this.running.delete(running);
    }
  }
}
