import narrowBytes from "#assets/kernels16.wasm";
import wideBytes from "#assets/kernels32.wasm";
import { type Codec, ExecutorCodec } from "../codec/codec.js";
import { InlineExecutor } from "../codec/inline-executor.js";
import { CODEC_HANDLERS } from "../codec/operations.js";
import { Workspace } from "../kernels/workspace.js";

/** A codec on the calling thread. It shares no memory, so the page needs no cross-origin isolation. */
export async function createInlineCodec(maxPixels: number): Promise<Codec> {
  const [narrow, wide] = await Promise.all([WebAssembly.compile(narrowBytes), WebAssembly.compile(wideBytes)]);
  return new ExecutorCodec(new InlineExecutor(new Workspace({ narrow, wide }), CODEC_HANDLERS), maxPixels);
}
