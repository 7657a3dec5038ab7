import { copyBytes } from "../bytes/copy.js";
import { WavepoolError } from "../errors.js";
import type { Raster } from "../image/raster.js";

/** A position in the workspace's memory. */
export type Address = number;
export type Span = [start: Address, end: Address];
/** WebAssembly takes and gives booleans as 0 and 1. */
export type Flag = number;

/** Each folder of kernels adds its own, in a `signatures.generated.ts`. */
// biome-ignore lint/suspicious/noEmptyInterface: the generated files fill it in
export interface Kernels {}

/** The kernels compiled for 16-bit lanes and for 32-bit lanes. */
export interface KernelModules {
  narrow: WebAssembly.Module;
  wide: WebAssembly.Module;
}

/** Kernels work on whole vectors, so they may read and write this far outside an allocation. */
export const SLACK = 128;
const PAGE = 2 ** 16;
const INITIAL_PAGES = 48;

/** A row pitch that leaves slack after `rowBytes`. */
export function paddedPitch(rowBytes: number): number {
  return Math.ceil((rowBytes + SLACK / 2) / 64) * 64;
}

/** One thread's private WebAssembly memory, with the kernels that work on it. Each task starts it afresh. */
export class Workspace {
  private readonly memory: WebAssembly.Memory = new WebAssembly.Memory({ initial: INITIAL_PAGES });
  private readonly narrow: Kernels;
  private readonly wide: Kernels;
  private readonly firstFree: Address;
  private next: Address = 0;
  /** The whole memory. `allocate` may replace this array. */
  bytes: Uint8Array = new Uint8Array(this.memory.buffer);
  private words: Uint32Array = new Uint32Array(this.memory.buffer);

  constructor(modules: KernelModules) {
    const instantiate = (module: WebAssembly.Module): Kernels =>
      new WebAssembly.Instance(module, { env: { memory: this.memory } }).exports as unknown as Kernels;
    this.narrow = instantiate(modules.narrow);
    this.wide = instantiate(modules.wide);
    // Both builds have the same scratch addresses and tables.
    this.firstFree = Math.max(this.narrow.firstFreeAddress(), this.wide.firstFreeAddress());
    this.reset();
  }

  kernels(laneBytes: number): Kernels {
    return laneBytes === 2 ? this.narrow : this.wide;
  }

  reset(): void {
    this.next = this.firstFree;
  }

  /** Runs `work` and then frees what it allocated. */
  scoped<T>(work: () => T): T {
    const mark = this.next;
    const result = work();
    this.next = mark;
    return result;
  }

  /** Memory with slack on both sides and arbitrary content. */
  allocate(length: number): Address {
    const address = Math.ceil(this.next / 64) * 64 + SLACK;
    this.next = address + length + SLACK;
    if (this.next > this.bytes.length) {
      try {
        this.memory.grow(Math.ceil((this.next - this.bytes.length) / PAGE));
      } catch (cause) {
        throw new WavepoolError(
          "too_large",
          `One piece of this picture needs ${this.next} bytes, more than a worker can have.`,
          { cause },
        );
      }
      this.bytes = new Uint8Array(this.memory.buffer);
      this.words = new Uint32Array(this.memory.buffer);
    }
    return address;
  }

  /** Allocates a copy of `source`. */
  load(source: Uint8Array, extraBytes: number = 0): Address {
    const address = this.allocate(source.length + extraBytes);
    copyBytes(source, 0, source.length, this.bytes, address);
    return address;
  }

  /** Allocates a block of parameters. */
  loadWords(words: readonly number[]): Address {
    const address = this.allocate(4 * words.length);
    this.words.set(words, address / 4);
    return address;
  }

  raster(address: Address, pitch: number): Raster {
    return { data: this.bytes, offset: address, pitch };
  }
}
