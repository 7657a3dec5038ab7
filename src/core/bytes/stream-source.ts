import { invalidOption, untilAborted } from "../errors.js";
import type { ByteSource } from "./byte-source.js";

export type ByteStream = AsyncIterable<Uint8Array> | Iterable<Uint8Array> | ReadableStream<Uint8Array>;

export interface Chunks {
  next(): Promise<{ done?: boolean; value?: unknown }>;
  stop(): Promise<unknown>;
}

export function chunksOf(stream: ByteStream): Chunks {
  // Not every browser can iterate over a web stream.
  if (typeof (stream as ReadableStream)?.getReader === "function") {
    const reader = (stream as ReadableStream<Uint8Array>).getReader();
    return { next: () => reader.read(), stop: () => reader.cancel() };
  }
  if (!(Symbol.asyncIterator in Object(stream) || Symbol.iterator in Object(stream))) {
    throw invalidOption("The stream must be a ReadableStream or an iterable of Uint8Array chunks.");
  }
  const iterator = (async function* (): AsyncGenerator<Uint8Array> {
    yield* stream instanceof Uint8Array ? [stream] : (stream as AsyncIterable<Uint8Array>);
  })();
  return { next: () => iterator.next(), stop: () => iterator.return(undefined) };
}

/** A file that is still arriving. It pulls no more from the stream than a read needs. */
export class StreamSource implements ByteSource {
  private readonly chunks: Chunks;
  private buffer: Uint8Array = new Uint8Array(2 ** 16);
  private length = 0;
  private hasEnded = false;
  private pulling: Promise<void> | undefined;

  constructor(
    stream: ByteStream,
    private readonly signal?: AbortSignal,
  ) {
    this.chunks = chunksOf(stream);
  }

  /** The bytes so far. */
  get arrived(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    while (!this.hasEnded && this.length < offset + length) {
      this.pulling ??= this.pull();
      await untilAborted(this.pulling, this.signal);
    }
    return this.arrived.subarray(offset);
  }

  /** Does not wait, because a stalled stream would never answer. */
  close(): void {
    if (!this.hasEnded) this.chunks.stop().catch(() => {});
  }

  private async pull(): Promise<void> {
    const { done, value } = await this.chunks.next();
    this.pulling = undefined;
    if (done) {
      this.hasEnded = true;
      return;
    }
    if (!(value instanceof Uint8Array)) throw invalidOption("The stream must give Uint8Array chunks.");
    if (this.length + value.length > this.buffer.length) {
      const larger = new Uint8Array(Math.max(2 * this.buffer.length, this.length + value.length));
      larger.set(this.arrived);
      this.buffer = larger;
    }
    this.buffer.set(value, this.length);
    this.length += value.length;
  }
}
