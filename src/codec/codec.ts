import { readNow } from "../core/byte-source.js";
import { concatInSlices, totalLength } from "../core/bytes.js";
import { WavepoolError } from "../core/errors.js";
import type { Executor } from "../core/executor.js";
import type { Description, EncodedLevels } from "../core/file-format.js";
import type { DecodedImage, InputImage, PlanarImage } from "../core/image.js";
import { Job, type JobOptions } from "../core/job.js";
import { range } from "../core/lists.js";
import { type PixelSource, pixelSourceOf, transformedSourceOf } from "../core/pixel-source.js";
import { type ByteStream, StreamSource } from "../core/stream-source.js";
import { decodeInto } from "./decode-into.js";
import { openAny } from "./formats.js";
import { describeFile, OpenFile } from "./open-file.js";
import { checkJobOptions, type DecodeIntoOptions, type DecodeOptions, type EncodeOptions, settle } from "./options.js";
import { isSmall, sendDecode, sendEncode } from "./small-pictures.js";

/** One part of a file. The parts so far, joined, decode `level`. */
export interface EncodedLevel {
  level: number;
  bytes: Uint8Array;
}

/** Encodes and decodes. Calls may overlap, and arguments are never changed or detached. */
export interface Codec {
  encode(image: InputImage, options?: EncodeOptions): Promise<Uint8Array>;
  /** The same file in parts, coarsest level first. */
  encodeLevels(image: InputImage, options?: EncodeOptions): AsyncGenerator<EncodedLevel>;
  /** Encodes PGF planes as they are, without the colour transform. */
  encodePlanes(image: PlanarImage, options?: EncodeOptions): Promise<Uint8Array>;
  /** A prefix that holds the level is enough. */
  decode(bytes: Uint8Array, options?: DecodeIntoOptions): Promise<DecodedImage>;
  /** Decodes PGF planes as they are, without the colour transform. */
  decodePlanes(bytes: Uint8Array, options?: DecodeOptions): Promise<PlanarImage>;
  /** Gives every stored level, coarsest first, as soon as its bytes are in. Leaving the loop cancels the stream. */
  decodeProgressive(stream: ByteStream, options?: JobOptions): AsyncGenerator<DecodedImage>;
  /** Lets running calls finish, then stops the workers. */
  close(): Promise<void>;
}

function checkBytes(bytes: unknown): Uint8Array {
  if (bytes instanceof Uint8Array) return bytes;
  if (bytes instanceof ArrayBuffer) return new Uint8Array(bytes);
  throw new WavepoolError("invalid_option", "The compressed file must be a Uint8Array.");
}

/** Describes a PGF or GFWX file from its header; a prefix is enough. */
export function inspect(bytes: Uint8Array): Description {
  const file = checkBytes(bytes);
  const [, reader] = readNow(openAny(false), file);
  return readNow(describeFile(reader, file.length), file);
}

export class ExecutorCodec implements Codec {
  private readonly running: Set<Promise<unknown>> = new Set();
  private closing: Promise<void> | undefined;

  constructor(
    private readonly executor: Executor & { close(): Promise<void> },
    private readonly maxPixels: number,
  ) {}

  async encode(image: InputImage, options: EncodeOptions = {}): Promise<Uint8Array> {
    const source = pixelSourceOf(image, this.maxPixels);
    if (!isSmall(source, this.executor)) return this.encodeTo(source, options, (levels) => this.join(levels.flat()));
    const [format, settings] = settle(options, source);
    return this.perform(options, (job) => sendEncode(source, format.name, settings, job));
  }

  async *encodeLevels(image: InputImage, options: EncodeOptions = {}): AsyncGenerator<EncodedLevel> {
    yield* await this.encodeTo(pixelSourceOf(image, this.maxPixels), options, async (levels) => {
      const parts: EncodedLevel[] = [];
      for (const [index, pieces] of levels.entries())
        parts.push({ level: levels.length - 1 - index, bytes: await this.join(pieces) });
      return parts;
    });
  }

  async encodePlanes(image: PlanarImage, options: EncodeOptions = {}): Promise<Uint8Array> {
    return this.encodeTo(transformedSourceOf(image, this.maxPixels), options, (levels) => this.join(levels.flat()));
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

  async *decodeProgressive(stream: ByteStream, options: JobOptions = {}): AsyncGenerator<DecodedImage> {
    const job = new Job(this.executor, checkJobOptions(options, [], "decodeProgressive"));
    const source = new StreamSource(stream, options.signal);
    try {
      const levels = (await OpenFile.open(source, this.maxPixels, true)).decodeLevels(job);
      for (;;) {
        this.checkOpen();
        const next = await levels.next();
        if (next.done) return;
        if (next.value.level === 0) job.report(1);
        yield next.value;
      }
    } finally {
      source.close();
      job.release();
    }
  }

  close(): Promise<void> {
    this.closing ??= Promise.allSettled(this.running).then(() => this.executor.close());
    return this.closing;
  }

  private encodeTo<T>(
    source: PixelSource,
    options: EncodeOptions,
    collect: (levels: EncodedLevels) => Promise<T>,
  ): Promise<T> {
    const [format, settings] = settle(options, source);
    return this.perform(options, async (job) => collect(await format.encode(source, settings, job)));
  }

  private decodeWith(
    bytes: Uint8Array,
    options: DecodeIntoOptions,
    method: "decode" | "decodePlanes",
  ): Promise<DecodedImage> {
    const names = method === "decode" ? ["level", "region", "into"] : ["level", "region"];
    return this.perform(checkJobOptions(options, names, method), async (job) => {
      const checked = checkBytes(bytes);
      const file = await OpenFile.open(checked, this.maxPixels);
      const { level = 0, region, into } = options;
      const box = file.boxOf(level, region);
      if (into !== undefined) return decodeInto(into, file, level, box, job);
      if (method === "decode" && isSmall(file.header, this.executor, checked.length))
        return file.withAttachments(await sendDecode(checked, file.header, level, box, job));
      return file[method](level, box, job);
    });
  }

  private join(pieces: Uint8Array[]): Promise<Uint8Array> {
    return concatInSlices(pieces, this.executor.allocateResult(totalLength(pieces)));
  }

  private checkOpen(): void {
    if (this.closing) throw new WavepoolError("closed", "This codec has been closed. Create a new one.");
  }

  private async perform<T>(options: JobOptions, work: (job: Job) => Promise<T>): Promise<T> {
    this.checkOpen();
    const running = new Job(this.executor, options).perform(work);
    this.running.add(running);
    try {
      return await running;
    } finally {
      this.running.delete(running);
    }
  }
}
