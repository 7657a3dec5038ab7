import type { Logger } from "pino";
import { hasCode, messageOf } from "../core/errors.js";
import { openStore } from "../store/open-store.js";
import { Archive } from "./archive/archive.js";
import type { StoredImage } from "./archive/record.js";
import { type Encoded, prepareForStore } from "./encode/encode-upload.js";
import type { Upload } from "./encode/input.js";
import { storeEncoded } from "./encode/storing.js";
import type { EncodeParameters } from "./parameters.js";
import { Previews } from "./render/previews.js";
import { Engine } from "./runtime/engine.js";
import type { Scope } from "./runtime/scope.js";
import type { Settings } from "./runtime/settings.js";

const SWEEP_EVERY_MS = 3_600_000;

/** What a server and a job worker share: the pool, the store and the work on them. */
export class Service {
  readonly previews: Previews = new Previews();
  private readonly sweeper: NodeJS.Timeout = setInterval(() => this.sweep(), SWEEP_EVERY_MS).unref();

  private constructor(
    readonly settings: Settings,
    readonly log: Logger,
    readonly engine: Engine,
    readonly archive: Archive,
  ) {}

  /** A store that is down or read-only does not stop the start; one that this release cannot read does. */
  static async start(settings: Settings, log: Logger, workerFile?: string): Promise<Service> {
    const archive = new Archive(
      await openStore(settings.store, settings.s3PathStyle, (note) => log.warn(note)),
      settings,
    );
    try {
      await archive.prepare();
    } catch (error) {
      if (!hasCode(error, "store_unavailable", "store_read_only", "store_full")) throw error;
      log.warn(`Pictures cannot be stored for now. ${error.message}`);
    }
    const service = new Service(settings, log, await Engine.start(settings, workerFile), archive);
    archive.host = service.engine.hostFor();
    await service.sweep();
    return service;
  }

  async storeUpload(
    upload: Upload,
    parameters: EncodeParameters,
    name: string | undefined,
    scope: Scope,
  ): Promise<[StoredImage, Encoded]> {
    const encoded = await prepareForStore(upload, parameters, scope);
    return [await storeEncoded(this.archive, encoded, { name }), encoded];
  }

  async close(): Promise<void> {
    clearInterval(this.sweeper);
    await this.engine.close();
    this.archive.store.close();
  }

  private sweep(): Promise<void> {
    return this.engine.spool
      .sweep()
      .then(() => this.archive.store.sweep())
      .catch((error: unknown) => this.log.warn(`Leftovers could not be removed. ${messageOf(error)}`));
  }
}
