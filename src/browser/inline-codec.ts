import { inflateSync } from "fflate";
import narrowBytes from "#assets/kernels16.wasm";
import wideBytes from "#assets/kernels32.wasm";
import { type Codec, ExecutorCodec } from "../coding/codec.js";
import { CODING_PLANNERS } from "../coding/planners.js";
import { Workspace } from "../core/kernels/workspace.js";
import { InlineExecutor } from "../core/work/inline-executor.js";

function compile(deflated: Uint8Array): Promise<WebAssembly.Module> {
  return WebAssembly.compile(inflateSync(deflated) as Uint8Array<ArrayBuffer>);
}

/** A codec on the calling thread. It shares no memory, so the page needs no cross-origin isolation. */
export async function createInlineCodec(maxPixels: number): Promise<Codec> {
  const [narrow, wide] = await Promise.all([compile(narrowBytes), compile(wideBytes)]);
  return new ExecutorCodec(new InlineExecutor(new Workspace({ narrow, wide }), CODING_PLANNERS), maxPixels);
}
