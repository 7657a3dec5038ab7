import narrowBytes from "#assets/kernels16.wasm";
import wideBytes from "#assets/kernels32.wasm";
import { type Codec, ExecutorCodec } from "../coding/codec.js";
import { CODING_PLANNERS } from "../coding/planners.js";
import { Workspace } from "../core/kernels/workspace.js";
import { InlineExecutor } from "../core/work/inline-executor.js";

/** A codec on the calling thread. It shares no memory, so the page needs no cross-origin isolation. */
export async function createInlineCodec(maxPixels: number): Promise<Codec> {
  const [narrow, wide] = await Promise.all([WebAssembly.compile(narrowBytes), WebAssembly.compile(wideBytes)]);
  return new ExecutorCodec(new InlineExecutor(new Workspace({ narrow, wide }), CODING_PLANNERS), maxPixels);
}
