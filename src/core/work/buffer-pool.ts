/** Memory on loan. It may hold an earlier borrower's bytes, so write before reading. */
export interface Lease {
  readonly bytes: Uint8Array;
  release(): void;
}

const SMALLEST_CLASS = 2 ** 16;

/** Four sizes to each doubling, so that similar pictures reuse buffers and little is wasted. */
function sizeClass(length: number): number {
  if (length <= SMALLEST_CLASS) return SMALLEST_CLASS;
  const step = 2 ** (Math.floor(Math.log2(length)) - 2);
  return Math.min(Math.ceil(length / step) * step, Math.max(length, 2 ** 31));
}

/** Reuses buffers, because the first touch of fresh memory costs more than coding it. */
export class BufferPool {
  /** Oldest first. */
  private idle: ArrayBufferLike[] = [];
  private generation = 0;
  idleBytes: number = 0;
  leasedBytes: number = 0;

  constructor(
    private readonly allocate: (length: number) => ArrayBufferLike,
    private readonly maxIdleBytes: number,
    private readonly onDrop: (bytes: number) => void = () => {},
  ) {}

  lease(length: number): Lease {
    const size = sizeClass(length);
    let best: ArrayBufferLike | undefined;
    for (const buffer of this.idle) {
      if (buffer.byteLength >= size && buffer.byteLength <= (best?.byteLength ?? 2 * size)) best = buffer;
    }
    if (best) {
      this.idle.splice(this.idle.indexOf(best), 1);
      this.idleBytes -= best.byteLength;
    }
    let buffer: ArrayBufferLike | undefined = best ?? this.allocate(size);
    this.leasedBytes += buffer.byteLength;
    const { generation } = this;
    return {
      bytes: new Uint8Array(buffer, 0, length),
      release: (): void => {
        if (!buffer) return;
        this.leasedBytes -= buffer.byteLength;
        if (generation === this.generation) {
          this.idleBytes += buffer.byteLength;
          this.idle.push(buffer);
        } else {
          this.onDrop(buffer.byteLength);
        }
        buffer = undefined;
        this.trim(this.maxIdleBytes);
      },
    };
  }

  /** Buffers that are on loan now will never be lent again. */
  retireLeased(): void {
    this.generation++;
  }

  /** Lets go of the longest-idle buffers until at most `keptBytes` remain. */
  trim(keptBytes: number): void {
    while (this.idleBytes > keptBytes) {
      const bytes = this.idle.shift()?.byteLength ?? this.idleBytes;
      this.idleBytes -= bytes;
      this.onDrop(bytes);
    }
  }
}
