// The kernels and their memory. Addresses and steps count 32-bit words here, and bytes in the kernels.

import kernelBytes from "#assets/wavelets.wasm";
import { WavepoolError } from "../core/errors.js";

export type Address = number;

// biome-ignore lint/suspicious/noEmptyInterface: signatures.generated.ts adds the members
export interface Kernels {}

export const WORD_BYTES = 4;
const PAGE_BYTES = 2 ** 16;
const MAX_BYTES = 2 ** 32 - PAGE_BYTES;
/** WebAssembly memory never shrinks, so a call that needs more gets a memory that is dropped after it. */
const KEPT_BYTES = 2 ** 26;

interface Instance {
  memory: WebAssembly.Memory;
  kernels: Kernels;
}

let compiled: WebAssembly.Module | undefined;
let kept: Instance | undefined;

function instantiate(): Instance {
  compiled ??= new WebAssembly.Module(kernelBytes);
  const memory = new WebAssembly.Memory({ initial: 1 });
  return { memory, kernels: new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Kernels };
}

function tooLarge(cause?: unknown): WavepoolError {
  return new WavepoolError("too_large", "The transform needs more memory than there is. Work on parts.", { cause });
}

/** Memory for one call. The next call uses it again, so results are copied out. */
export class Scratch {
  readonly kernels: Kernels;
  readonly integers: Int32Array;
  readonly floats: Float32Array;
  #free: number;

  constructor(words: number) {
    const bytes = words * WORD_BYTES + PAGE_BYTES;
    if (bytes > MAX_BYTES) throw tooLarge();
    kept ??= instantiate();
    const { memory, kernels } = bytes > KEPT_BYTES ? instantiate() : kept;
    try {
      if (bytes > memory.buffer.byteLength) memory.grow(Math.ceil((bytes - memory.buffer.byteLength) / PAGE_BYTES));
    } catch (error) {
      throw tooLarge(error);
    }
    this.kernels = kernels;
    this.integers = new Int32Array(memory.buffer);
    this.floats = new Float32Array(memory.buffer);
    this.#free = Math.ceil(kernels.firstFreeAddress() / 64) * 16;
  }

  /** Besides the words that were asked for, there is most of a page for tables of terms. */
  take(words: number): number {
    this.#free += words;
    return this.#free - words;
  }

  copy(target: number, source: number, words: number): void {
    this.integers.copyWithin(target, source, source + words);
  }

  /** A table for the kernels, with the weights in the samples' own type. */
  terms(terms: readonly Term[], weights: Int32Array | Float32Array): TermTable {
    const start = this.take(4 * terms.length);
    terms.forEach(({ source, offset, weight }, index) => {
      this.integers.set([source, offset], start + 4 * index);
      weights[start + 4 * index + 2] = weight;
    });
    return [start * WORD_BYTES, terms.length];
  }
}

/** `weight` times the item that lies `offset` items ahead in the first or the second source. */
export interface Term {
  source: number;
  offset: number;
  weight: number;
}

export type TermTable = readonly [address: number, count: number];
