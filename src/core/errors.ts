/** Why something failed. These strings never change their meaning. */
export type ErrorCode =
  | "invalid_option"
  | "invalid_image"
  | "invalid_request"
  | "range_not_satisfiable"
  | "level_out_of_range"
  | "empty_input"
  | "unknown_format"
  | "unsupported"
  | "damaged"
  | "truncated"
  | "too_large"
  | "would_lose"
  | "verify_failed"
  | "not_found"
  | "no_original"
  | "precondition_failed"
  | "unauthorized"
  | "forbidden"
  | "timeout"
  | "busy"
  | "aborted"
  | "closed"
  | "worker_failed"
  | "store_full"
  | "store_read_only"
  | "store_unavailable"
  | "store_damaged"
  | "queue_unavailable"
  | "not_configured"
  | "not_implemented"
  | "internal";

/** The one error that wavepool throws. Programs branch on `code`; `message` names the cause and the way out. */
export class WavepoolError extends Error {
  override readonly name: string = "WavepoolError";
  readonly code: ErrorCode;
  /** Set where the code is one that usually passes, but this failure will not until somebody acts. */
  readonly isLasting?: boolean;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions & { isLasting?: boolean }) {
    super(message, options);
    this.code = code;
    this.isLasting = options?.isLasting;
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is WavepoolError {
  return error instanceof WavepoolError && codes.includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** An error as it crosses threads and queues, which drop its class. */
export interface Failure {
  code: ErrorCode;
  message: string;
}

export function toFailure(error: unknown): Failure {
  return { code: error instanceof WavepoolError ? error.code : "internal", message: messageOf(error) };
}

export function damaged(what: string): WavepoolError {
  return new WavepoolError("damaged", `The file is damaged: ${what}.`);
}

export function truncated(where: string): WavepoolError {
  return new WavepoolError("truncated", `The file is cut short ${where}. Use a complete copy.`);
}

export function invalidOption(message: string): WavepoolError {
  return new WavepoolError("invalid_option", message);
}

/** A signal aborted with a WavepoolError passes that on; any other reason becomes `aborted`. */
export function abortError(signal: AbortSignal): WavepoolError {
  if (signal.reason instanceof WavepoolError) return signal.reason;
  return new WavepoolError("aborted", "The work was cancelled.", { cause: signal.reason });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** Stops waiting, though not the work itself, when `signal` aborts. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(abortError(signal));
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort, { once: true });
    work.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

export function spoolFullError(cause?: unknown): WavepoolError {
  return new WavepoolError(
    "store_full",
    "The disk for temporary files is full, and nothing was written. Free some space, or name another folder in WAVEPOOL_SPOOL.",
    { cause },
  );
}
