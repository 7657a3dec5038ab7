import { ExecutorCodec } from "./coding/codec.js";
import { checkBytes } from "./coding/options.js";
import type { NodeExecutor } from "./pool/start.js";
import type { Codec, Compressed, CompressOptions, RenderedFile, RenderOptions } from "./service/file-codec.js";
import type { Engine } from "./service/runtime/engine.js";

type FileCalls = typeof import("./service/file-calls.js");

export class NodeCodec extends ExecutorCodec implements Codec {
  private engine: Engine | undefined;

  constructor(
    private readonly pool: NodeExecutor,
    maxPixels: number,
  ) {
    super(pool, maxPixels);
  }

  compress(file: Uint8Array, options: CompressOptions = {}): Promise<Compressed> {
    return this.withFileCalls((calls, engine) => calls.compress(engine, checkBytes(file, "picture file"), options));
  }

  render(bytes: Uint8Array, options: RenderOptions = {}): Promise<RenderedFile> {
    return this.withFileCalls((calls, engine) => calls.renderFile(engine, checkBytes(bytes), options));
  }

  /** They bring sharp with them, so they are loaded on their first use. */
  private withFileCalls<T>(use: (calls: FileCalls, engine: Engine) => Promise<T>): Promise<T> {
    return this.track(async () => {
      const calls = await import("./service/file-calls.js");
      this.engine ??= calls.engineAround(this.pool, this.pool.concurrency, this.maxPixels);
      return use(calls, this.engine);
    });
  }
}
