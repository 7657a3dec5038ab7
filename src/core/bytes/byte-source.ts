import { throwIfAborted, truncated } from "../errors.js";
import { pace } from "../work/event-loop.js";
import type { WorkHost } from "../work/executor.js";
import type { Allocate } from "../work/plan.js";

export interface ByteRange {
  offset: number;
  length: number;
}

/** A file in memory, on a disk, in a bucket or still arriving. */
export interface ByteSource {
  /**
   * The bytes from `offset`: fewer than `length` only where the file ends, and more if they are at hand. A source that
   * needs memory for them may take it from `lend`, and must then not keep them.
   */
  read(offset: number, length: number, lend?: Allocate): Promise<Uint8Array>;
}

/** A parser that asks for bytes instead of reading them, so that one parser serves both memory and slow sources. */
export type Reading<T> = Generator<ByteRange | HostRequest, T, Uint8Array>;
/** What a parser asks for beside bytes. For a host without `run` it is done at once. */
type HostRequest = (host: WorkHost) => Promise<void> | void;

const NO_BYTES = new Uint8Array(0);
/** A header takes fewer steps, and should not wait for a turn. */
const STEPS_WITHOUT_PAUSE = 32;

/** Exactly `length` bytes, or a `truncated` error that says `where` the file ends. */
export function* need(offset: number, length: number, where: string): Reading<Uint8Array> {
  const bytes = length === 0 ? new Uint8Array(0) : yield { offset, length };
  if (bytes.length < length) throw truncated(where);
  return bytes.subarray(0, length);
}

/** `bytes` are those of the file from `start` on. */
export function readNow<T>(reading: Reading<T>, bytes: Uint8Array, start: number = 0): T {
  let state = reading.next();
  while (!state.done) {
    const { value: request } = state;
    let given: Uint8Array = NO_BYTES;
    try {
      if (typeof request === "function") request({});
      else given = bytes.subarray(request.offset - start);
    } catch (error) {
      state = reading.throw(error);
      continue;
    }
    state = reading.next(given);
  }
  return state.value;
}

export async function readFrom<T>(reading: Reading<T>, source: ByteSource, host: WorkHost = {}): Promise<T> {
  let state = reading.next();
  for (let steps = 1; !state.done; steps++) {
    const { value: request } = state;
    if (steps > STEPS_WITHOUT_PAUSE) await pace();
    throwIfAborted(host.signal);
    if (typeof request !== "function") state = reading.next(await source.read(request.offset, request.length));
    else
      state = await (async () => request(host))().then(
        () => reading.next(NO_BYTES),
        (error: unknown) => reading.throw(error),
      );
  }
  return state.value;
}

/** Enough for most headers, which take several small reads. */
export const HEADER_READ_BYTES: number = 2 ** 16;

/** Reads in large pieces, for walking through a slow source from start to end. */
export function readingAhead(source: ByteSource, pieceBytes: number): ByteSource {
  let start = 0;
  let piece: Uint8Array = new Uint8Array(0);
  return {
    async read(offset: number, length: number): Promise<Uint8Array> {
      if (offset >= start && offset + length <= start + piece.length) return piece.subarray(offset - start);
      const bytes = await source.read(offset, Math.max(length, pieceBytes));
      [start, piece] = [offset, bytes];
      return bytes;
    },
  };
}
