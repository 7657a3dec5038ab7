import type { EncodedLevel } from "../coding/codec.js";
import type { DecodeIntoOptions, DecodeOptions, EncodeOptions, StreamOptions } from "../coding/options.js";
import type { RestoredFile } from "../coding/restore.js";
import { type ByteStream, chunksOf } from "../core/bytes/stream-source.js";
import { throwIfAborted, untilAborted, WavepoolError } from "../core/errors.js";
import type { SharpPixels } from "../core/image/foreign-images.js";
import type { DecodedImage, InputImage, PlanarImage } from "../core/image/image.js";
import type { CallOptions } from "../core/work/executor.js";
import type { CallMessage, Method, ToPage, ToWorker } from "./messages.js";
import type { HalfCodec } from "./split-codec.js";

/** A codec that does its work in a Web Worker. */
export class WorkerCodec implements HalfCodec {
  private readonly running: Set<Promise<unknown>> = new Set();
  private readonly stopped: AbortController = new AbortController();
  private isClosed = false;

  constructor(
    private readonly worker: Worker,
    private readonly maxPixels: number,
  ) {
    worker.onerror = (): void =>
      this.stopped.abort(new WavepoolError("worker_failed", "The codec's Web Worker has stopped. Create a new codec."));
  }

  encode(image: InputImage | SharpPixels, options?: EncodeOptions): Promise<Uint8Array> {
    return this.once("encode", image, options);
  }

  encodeLevels(image: InputImage | SharpPixels, options?: EncodeOptions): AsyncGenerator<EncodedLevel> {
    return this.call("encodeLevels", image, options);
  }

  encodePlanes(image: PlanarImage, options?: EncodeOptions): Promise<Uint8Array> {
    return this.once("encodePlanes", image, options);
  }

  decode(bytes: Uint8Array, options?: Omit<DecodeIntoOptions, "into">): Promise<DecodedImage> {
    return this.once("decode", bytes, options);
  }

  decodePlanes(bytes: Uint8Array, options?: DecodeOptions): Promise<PlanarImage> {
    return this.once("decodePlanes", bytes, options);
  }

  decodeProgressive(stream: ByteStream, options?: StreamOptions): AsyncGenerator<DecodedImage> {
    return this.call("decodeProgressive", stream, options);
  }

  restore(bytes: Uint8Array, options?: CallOptions): Promise<RestoredFile> {
    return this.once("restore", bytes, options);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.allSettled(this.running);
    this.worker.terminate();
    this.stopped.abort(new WavepoolError("closed", "This codec has been closed. Create a new one."));
  }

  private async once<Result>(method: Method, input: unknown, options?: CallOptions): Promise<Result> {
    const results = this.call<Result>(method, input, options);
    const first = results.next();
    this.running.add(first);
    try {
      return (await first).value;
    } finally {
      this.running.delete(first);
      await results.return(undefined);
    }
  }

  private async *call<Result>(
    method: Method,
    input: unknown,
    { signal, onProgress, ...options }: CallOptions = {},
  ): AsyncGenerator<Result> {
    if (this.isClosed) throw new WavepoolError("closed", "This codec has been closed. Create a new one.");
    throwIfAborted(signal);
    const chunks = method === "decodeProgressive" ? chunksOf(input as ByteStream) : undefined;
    const { port1: port, port2 } = new MessageChannel();
    const post = (message: ToWorker): void => port.postMessage(message);
    const next = (): Promise<ToPage> =>
      new Promise((resolve, reject) => {
        port.onmessage = ({ data }: MessageEvent<ToPage>): void => {
          if (data.type === "progress") onProgress?.(data.fraction);
          else if (data.type !== "pull") resolve(data);
          // A view would take its whole buffer along.
          else
            chunks
              ?.next()
              .then(
                ({ done, value }) =>
                  post({ type: "chunk", done, value: value instanceof Uint8Array ? new Uint8Array(value) : value }),
                reject,
              );
        };
        post({ type: "next" });
      });
    this.worker.postMessage(
      { method, input: chunks ? undefined : input, options, maxPixels: this.maxPixels } satisfies CallMessage,
      [port2],
    );
    try {
      for (;;) {
        const reply = await untilAborted(untilAborted(next(), signal), this.stopped.signal);
        if (reply.type === "failure") throw new WavepoolError(reply.failure.code, reply.failure.message);
        if (reply.type !== "value") return;
        yield reply.value as Result;
      }
    } finally {
      post({ type: "cancel" });
      port.close();
      chunks?.stop().catch(() => {});
    }
  }
}
