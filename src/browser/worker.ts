// The Web Worker's entry.

import type { Codec } from "../coding/codec.js";
import { toFailure } from "../core/errors.js";
import { createInlineCodec } from "./inline-codec.js";
import type { CallMessage, ToPage, ToWorker } from "./messages.js";

let codec: Promise<Codec> | undefined;

/** Pixels move to the page instead of being copied. */
function transferOf(value: unknown): Transferable[] {
  const bytes = value instanceof Uint8Array ? value : (value as { data?: Uint8Array }).data;
  return bytes ? [bytes.buffer as ArrayBuffer] : [];
}

function serve({ method, input, options, maxPixels }: CallMessage, port: MessagePort): void {
  const post = (message: ToPage, transfer: Transferable[] = []): void => port.postMessage(message, transfer);
  const controller = new AbortController();
  let onChunk: (chunk: IteratorResult<unknown>) => void = () => {};
  const next = (): Promise<IteratorResult<unknown>> =>
    new Promise((resolve) => {
      onChunk = resolve;
      post({ type: "pull" });
    });
  async function* results(): AsyncGenerator<unknown> {
    codec ??= createInlineCodec(maxPixels);
    const given = method === "decodeProgressive" ? { [Symbol.asyncIterator]: () => ({ next }) } : input;
    const onProgress = (fraction: number): void => post({ type: "progress", fraction });
    const result = (await codec)[method](given as never, { ...options, signal: controller.signal, onProgress });
    yield* result instanceof Promise ? [await result] : result;
  }
  const values = results();
  port.onmessage = async ({ data }: MessageEvent<ToWorker>): Promise<void> => {
    if (data.type === "chunk") return onChunk(data as IteratorResult<unknown>);
    if (data.type === "cancel") controller.abort();
    try {
      const { done, value } = await (data.type === "next" ? values.next() : values.return(undefined));
      post(done ? { type: "end" } : { type: "value", value }, done ? [] : transferOf(value));
    } catch (error) {
      post({ type: "failure", failure: toFailure(error) });
    }
    if (data.type === "cancel") port.close();
  };
}

self.onmessage = ({ data, ports: [port] }: MessageEvent<CallMessage>): void => port && serve(data, port);
self.postMessage("loaded");
