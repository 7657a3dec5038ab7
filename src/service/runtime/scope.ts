import {
  bytesInMemory,
  type Content,
  copyContent,
  joinContents,
  type Keep,
  type LocalContent,
  memoryContent,
  readExactly,
  readInPieces,
} from "../../core/bytes/content.js";
import { concatInto } from "../../core/bytes/copy.js";
import { throwIfAborted, WavepoolError } from "../../core/errors.js";
import { Arena } from "../../core/work/arena.js";
import { Call } from "../../core/work/call.js";
import type { CallOptions, WorkHost } from "../../core/work/executor.js";
import type { StepProgress } from "../../core/work/step-progress.js";
import { allocateUncleared } from "../../pool/native-memory.js";
import type { SpoolFile } from "../../store/spool.js";
import type { Engine } from "./engine.js";

/** A larger upload goes to a temporary file, where that is allowed. */
export const MAX_HELD_UPLOAD_BYTES: number = 96 * 2 ** 20;
/** Results up to this size never touch a disk. */
const MAX_KEPT_IN_MEMORY = 2 ** 24;

const RESERVE_STEP = 2 ** 20;

/** What one request holds: its share of the budget, and its buffers. Close it when its reply has gone out. */
export class Scope {
  private readonly memory: Arena;
  private readonly cleanups: (() => void)[] = [];
  private heldBytes = 0;
  private keptBytes = 0;
  private unreservedBytes = 0;
  private keeping: Promise<SpoolFile | undefined> | undefined;

  constructor(
    readonly engine: Engine,
    readonly options: CallOptions = {},
  ) {
    this.memory = new Arena(engine.executor);
  }

  static async run<T>(engine: Engine, options: CallOptions, use: (scope: Scope) => Promise<T>): Promise<T> {
    const scope = new Scope(engine, options);
    try {
      return await use(scope);
    } finally {
      scope.close();
    }
  }

  /** Counts bytes that are on their way in or out toward the budget, or throws `busy`. */
  reserve(bytes: number): void {
    this.onClose(this.engine.admission.reserveTransfer(bytes, this.heldBytes));
    this.heldBytes += bytes;
  }

  /** For work on metadata and books outside `work`. What it reserves is counted in steps, since it asks for little at a time. */
  get host(): WorkHost {
    const reserve = (bytes: number): void => {
      this.unreservedBytes += bytes;
      if (this.unreservedBytes < RESERVE_STEP) return;
      this.reserve(this.unreservedBytes);
      this.unreservedBytes = 0;
    };
    return { ...this.engine.hostFor(this.options.signal), reserve };
  }

  canEverHold(bytes: number): boolean {
    return this.heldBytes + bytes <= this.engine.admission.ceiling;
  }

  /** Memory that workers can reach, until the scope closes. Reserve it first. */
  allocate(length: number): Uint8Array {
    return this.memory.allocate(length);
  }

  /** A temporary file, until the scope closes. Nothing if there is no place for one. */
  async openSpoolFile(): Promise<SpoolFile | undefined> {
    const file = await this.engine.spool.open();
    this.onClose(() => void file?.close());
    return file;
  }

  /** A copy on this machine of an upload that lies elsewhere. */
  async fetch(upload: Content): Promise<LocalContent> {
    const isLarge = upload.length > Math.min(MAX_HELD_UPLOAD_BYTES, this.engine.settings.maxUploadBytes);
    const file = isLarge ? await this.openSpoolFile() : undefined;
    if (!file) {
      this.reserve(upload.length);
      return memoryContent(await readExactly(upload, 0, upload.length));
    }
    await file.expect(upload.length);
    for await (const piece of readInPieces(upload, MAX_KEPT_IN_MEMORY)) await file.append(piece);
    return file.content();
  }

  /** Holds a copy of the bytes until the scope closes. */
  readonly keep: Keep = async (bytes) => {
    this.keptBytes += bytes.length;
    if (this.keptBytes > MAX_KEPT_IN_MEMORY) {
      this.keeping ??= this.openSpoolFile();
      const file = await this.keeping;
      if (file) return file.append(bytes);
      this.reserve(bytes.length);
    }
    return memoryContent(concatInto([bytes], allocateUncleared));
  };

  /** Finds out early if the disk has no room. */
  async expectToKeep(bytes: number): Promise<void> {
    if (bytes <= MAX_KEPT_IN_MEMORY) return;
    this.keeping ??= this.openSpoolFile();
    await (await this.keeping)?.expect(bytes);
  }

  async keepContent(content: Content): Promise<Content> {
    await this.expectToKeep(content.length);
    const parts: Content[] = [];
    for await (const piece of readInPieces(content)) {
      throwIfAborted(this.options.signal);
      parts.push(await this.keep(piece));
    }
    return joinContents(parts);
  }

  /** An upload as one piece of memory, for a reader that needs it so. */
  async load(upload: Content): Promise<Uint8Array> {
    const [bytes, limit] = [bytesInMemory(upload), this.engine.settings.maxUploadBytes];
    if (bytes) return bytes;
    if (upload.length > limit)
      throw new WavepoolError(
        "too_large",
        `This input must be held in memory whole, and is over the limit of ${limit} bytes for that (WAVEPOOL_MAX_UPLOAD_BYTES). A TIFF is read piece by piece.`,
      );
    this.reserve(upload.length);
    return copyContent(upload, this.allocate(upload.length));
  }

  /** Runs one of several steps in a scope of its own, which gives its memory back as soon as the step ends. */
  step<T>(progress: StepProgress, use: (scope: Scope) => Promise<T>): Promise<T> {
    return Scope.run(this.engine, { signal: this.options.signal, onProgress: progress.ofNextStep() }, use);
  }

  /** Waits its turn, then runs a call that needs about `bytes`. With `isKept` its results outlive the scope. */
  async work<T>(bytes: number, run: (call: Call) => Promise<T>, isKept: boolean = false): Promise<T> {
    const { admission, executor } = this.engine;
    const wholeBytes = Math.ceil(bytes);
    const { finish, release } = await admission.admit(wholeBytes, this.heldBytes, this.options.signal);
    this.onClose(release);
    this.heldBytes += wholeBytes;
    try {
      return await new Call(executor, this.options, isKept ? undefined : (length) => this.allocate(length)).perform(
        run,
      );
    } finally {
      finish();
    }
  }

  onClose(cleanup: () => void): void {
    this.cleanups.push(cleanup);
  }

  close(): void {
    this.memory.release();
    for (const cleanup of this.cleanups.splice(0)) cleanup();
  }
}
