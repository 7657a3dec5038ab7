// Gathers the bytes of an upload: in memory that the workers can reach, or a large one in a temporary file.

import type { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import { concat } from "../core/bytes/bytes.js";
import { type LocalContent, memoryContent } from "../core/bytes/content.js";
import { concatInSlices, copyBytes } from "../core/bytes/copy.js";
import { WavepoolError } from "../core/errors.js";
import { isTurnSpent, nextTurn } from "../core/work/event-loop.js";
import { freeNow } from "../pool/native-memory.js";
import type { Scope } from "../service/runtime/scope.js";
import type { SpoolFile } from "../store/spool.js";

const RESERVE_STEP = 2 ** 16;
const WRITE_BYTES = 2 ** 20;

export interface UploadLimit {
  bytes: number;
  /** The setting that it comes from. */
  variable: string;
}

export function tooLarge({ bytes, variable }: UploadLimit): WavepoolError {
  return new WavepoolError("too_large", `The upload is over the limit of ${bytes} bytes (${variable}).`);
}

/** In place if a length was declared, and otherwise as a list, which moves to `spool` once it outgrows `spoolAbove`. */
export class Collector {
  private readonly target: Uint8Array | undefined;
  private readonly chunks: Uint8Array[] = [];
  private length = 0;
  private spooledBytes = 0;
  private reserved = 0;
  private writing: Promise<unknown> = Promise.resolve();
  /** Once set, nothing more is written: the memory may be another request's by then. */
  isStopped: boolean = false;

  constructor(
    private readonly scope: Scope,
    readonly limit: UploadLimit,
    declared: number | undefined,
    private readonly spool?: SpoolFile,
    private readonly spoolAbove: number = 0,
  ) {
    if (declared === undefined || spool) return;
    scope.reserve(declared);
    this.target = scope.allocate(declared);
  }

  /** With `ownsChunks`, nothing else reads what the stream gives. */
  collect(stream: Readable, ownsChunks: boolean = false): Promise<void> {
    return new Promise((resolve, reject) => {
      const fail = (error: unknown): void => {
        this.isStopped = true;
        reject(error);
      };
      stream.on("data", (chunk: Uint8Array) => {
        try {
          if (!this.isStopped) this.add(chunk);
          if (ownsChunks && this.target && !this.isStopped) freeNow(chunk);
          const mustWrite = this.isSpooled && this.length - this.spooledBytes >= WRITE_BYTES;
          if (this.isStopped || !(mustWrite || isTurnSpent())) return;
          stream.pause();
          (mustWrite ? this.flush() : nextTurn()).catch(fail).finally(() => stream.resume());
        } catch (error) {
          fail(error);
        }
      });
      finished(stream).then(resolve, reject);
    });
  }

  async content(): Promise<LocalContent> {
    if (this.spool && this.isSpooled) {
      await this.flush();
      return this.spool.content();
    }
    return memoryContent(
      this.target?.subarray(0, this.length) ??
        (await concatInSlices(this.chunks.splice(0), this.scope.allocate(this.length))),
    );
  }

  private get isSpooled(): boolean {
    return this.spool !== undefined && this.length > this.spoolAbove;
  }

  private flush(): Promise<unknown> {
    const chunks = this.chunks.splice(0);
    this.spooledBytes = this.length;
    this.writing = this.writing.then(() => this.spool?.append(concat(chunks)));
    return this.writing;
  }

  private add(chunk: Uint8Array): void {
    if (this.length + chunk.length > this.limit.bytes) throw tooLarge(this.limit);
    if (this.target) copyBytes(chunk, 0, chunk.length, this.target, this.length);
    else this.chunks.push(chunk);
    this.length += chunk.length;
    // The list and its joined copy exist side by side for a moment. A tiny chunk costs more than its bytes.
    const listed = this.target ? 0 : 2 * (this.length - this.spooledBytes) + 256 * this.chunks.length;
    for (; this.reserved < listed; this.reserved += RESERVE_STEP) this.scope.reserve(RESERVE_STEP);
  }
}
