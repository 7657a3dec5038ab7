// Decides which work may start, against a budget of memory and a bounded queue.
//
// Small work has its own slots, its own queue and a share of the memory that large work cannot take,
// so previews never wait behind big encodes.

import { abortError, throwIfAborted, WavepoolError } from "../../core/errors.js";

export interface AdmissionLimits {
  budgetBytes: number;
  workers: number;
  maxQueue: number;
  queueTimeoutMs: number;
}

interface Waiter {
  bytes: number;
  start(): void;
}

interface SizeClass {
  slots: number;
  /** Its work starts only while all reservations stay within this. */
  ceiling: number;
  running: number;
  waiting: Waiter[];
}

const LARGEST_SMALL_BYTES = 16 * 2 ** 20;
const MIN_WORK_PER_UPLOAD_BYTE = 2;
/** A queue this full will have no place left once an upload has been read. */
const NEARLY_FULL = 0.9;
const SMALL_SHARE = 1 / 8;
/** Uploads that have filled the memory could never be worked on. */
const UPLOAD_SHARE = 1 / 2;
/** More uploads than this would only wait longer. */
const WAITING_UPLOAD_SHARE = 1 / 4;

function mebibytes(bytes: number): string {
  return `${Math.ceil(bytes / 2 ** 20)} MiB`;
}

const refusals: Map<string, WavepoolError> = new Map();

/** Each is made once, since under overload the stacks of new errors take a noticeable share of the event loop. */
function busy(reason: string): WavepoolError {
  const refusal =
    refusals.get(reason) ?? new WavepoolError("busy", `The server is busy: ${reason}. Try again shortly.`);
  refusals.set(reason, refusal);
  return refusal;
}

export class Admission {
  reservedBytes: number = 0;
  private transferBytes = 0;
  private readonly small: SizeClass;
  private readonly large: SizeClass;
  private readonly largestSmallBytes: number;

  /** `onReserve` lets caches shrink into what is left. */
  constructor(
    readonly limits: AdmissionLimits,
    private readonly onReserve: () => void = () => {},
  ) {
    const { budgetBytes, workers } = limits;
    this.small = { slots: Math.max(1, workers) + 2, ceiling: budgetBytes, running: 0, waiting: [] };
    this.large = { slots: Math.max(2, workers), ceiling: budgetBytes * (1 - SMALL_SHARE), running: 0, waiting: [] };
    this.largestSmallBytes = Math.min(LARGEST_SMALL_BYTES, budgetBytes * SMALL_SHARE);
  }

  get freeBytes(): number {
    return this.limits.budgetBytes - this.reservedBytes;
  }

  get waiting(): number {
    return this.small.waiting.length + this.large.waiting.length;
  }

  get running(): number {
    return this.small.running + this.large.running;
  }

  /** The most that one request can ever have. */
  get ceiling(): number {
    return this.large.ceiling;
  }

  /** Reserves memory for bytes on their way in or out, now or not at all. `held` is what the request has already. */
  reserveTransfer(bytes: number, held: number): () => void {
    const ceiling = this.limits.budgetBytes * UPLOAD_SHARE;
    if (held + bytes > ceiling) throw this.overBudget(held + bytes, ceiling);
    const sizeClass = this.classFor(held + bytes);
    if (
      this.transferBytes + bytes > ceiling + (sizeClass.ceiling - this.large.ceiling) / 2 ||
      this.reservedBytes + bytes > sizeClass.ceiling
    )
      throw busy("its memory budget is in use");
    this.transferBytes += bytes;
    this.reserve(bytes);
    return () => {
      this.transferBytes -= bytes;
      this.release(bytes);
    };
  }

  /** Refuses an upload before it is read, if the queue that it is likely to join is full. */
  checkQueueFor(uploadBytes: number): void {
    const sizeClass = this.classFor(MIN_WORK_PER_UPLOAD_BYTE * uploadBytes);
    if (sizeClass.running >= sizeClass.slots && sizeClass.waiting.length >= this.limits.maxQueue * NEARLY_FULL)
      throw busy("its queue is full");
    const wouldHold = this.transferBytes + uploadBytes;
    if (
      sizeClass === this.large &&
      sizeClass.waiting.length > 0 &&
      wouldHold > this.limits.budgetBytes * WAITING_UPLOAD_SHARE
    )
      throw busy("enough uploads are waiting");
  }

  /** Waits for a slot and for memory. The slot is given back with `finish`, the memory with `release`. */
  async admit(
    bytes: number,
    held: number,
    signal: AbortSignal | undefined,
  ): Promise<{ finish(): void; release(): void }> {
    throwIfAborted(signal);
    const sizeClass = this.classFor(bytes);
    if (held + bytes > sizeClass.ceiling) throw this.overBudget(held + bytes, sizeClass.ceiling);
    if (sizeClass.waiting.length === 0 && this.fits(sizeClass, bytes)) this.start(sizeClass, bytes);
    else await this.wait(sizeClass, bytes, signal);
    return {
      finish: (): void => {
        sizeClass.running--;
        this.startWaiting();
      },
      release: (): void => this.release(bytes),
    };
  }

  private classFor(bytes: number): SizeClass {
    return bytes <= this.largestSmallBytes ? this.small : this.large;
  }

  private overBudget(bytes: number, ceiling: number): WavepoolError {
    const limit = `${mebibytes(ceiling)} of the server's memory budget (WAVEPOOL_MEMORY_BUDGET)`;
    return new WavepoolError(
      "too_large",
      `This request needs about ${mebibytes(bytes)}, and can have at most ${limit}.`,
    );
  }

  private fits(sizeClass: SizeClass, bytes: number): boolean {
    return sizeClass.running < sizeClass.slots && this.reservedBytes + bytes <= sizeClass.ceiling;
  }

  private start(sizeClass: SizeClass, bytes: number): void {
    sizeClass.running++;
    this.reserve(bytes);
  }

  private reserve(bytes: number): void {
    this.reservedBytes += bytes;
    this.onReserve();
  }

  private release(bytes: number): void {
    this.reservedBytes -= bytes;
    this.startWaiting();
  }

  private wait(sizeClass: SizeClass, bytes: number, signal: AbortSignal | undefined): Promise<void> {
    if (sizeClass.waiting.length >= this.limits.maxQueue) throw busy("its queue is full");
    return new Promise((resolve, reject) => {
      const leave = (error?: WavepoolError): void => {
        clearTimeout(timer);
        signal?.removeEventListener("abort", abort);
        sizeClass.waiting.splice(sizeClass.waiting.indexOf(waiter), 1);
        if (error) {
          reject(error);
          this.startWaiting();
        } else {
          resolve();
        }
      };
      const abort = (): void => leave(signal && abortError(signal));
      const timer = setTimeout(
        () => leave(busy("the request waited too long for its turn")),
        this.limits.queueTimeoutMs,
      );
      const waiter: Waiter = { bytes, start: () => leave() };
      signal?.addEventListener("abort", abort);
      sizeClass.waiting.push(waiter);
      this.startWaiting();
    });
  }

  /** In order, except in an idle class: there the first may be waiting for memory that those behind it hold. */
  private startWaiting(): void {
    for (const sizeClass of [this.small, this.large]) {
      for (;;) {
        const next = (sizeClass.running === 0 ? sizeClass.waiting : sizeClass.waiting.slice(0, 1)).find(({ bytes }) =>
          this.fits(sizeClass, bytes),
        );
        if (!next) break;
        this.start(sizeClass, next.bytes);
        next.start();
      }
    }
  }
}
