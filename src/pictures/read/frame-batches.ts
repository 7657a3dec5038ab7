import type { Image } from "../../core/image/image.js";

const BATCH_BYTES = 2 ** 25;

/** An animation's frame builds on all before it, and each read starts from the first. So frames are read many at a time. */
export class FrameBatches {
  private readonly framesInBatch: number;
  private latest: { start: number; frames: Promise<Image> } | undefined;

  constructor(
    private readonly frameCount: number,
    private readonly frameBytes: number,
    private readonly frameHeight: number,
  ) {
    this.framesInBatch = Math.min(frameCount, Math.ceil(BATCH_BYTES / frameBytes));
  }

  /** The batch, and the decoder's own canvas. */
  get workingBytes(): number {
    return (this.framesInBatch + 2.5) * this.frameBytes;
  }

  /** `read` gives frames one under the other. */
  async take(frame: number, read: (start: number, count: number) => Promise<Image>): Promise<Image> {
    const start = frame - (frame % this.framesInBatch);
    if (this.latest?.start !== start)
      this.latest = { start, frames: read(start, Math.min(this.framesInBatch, this.frameCount - start)) };
    const frames = await this.latest.frames;
    const offset = (frame - start) * this.frameBytes;
    return { ...frames, height: this.frameHeight, data: frames.data.subarray(offset, offset + this.frameBytes) };
  }
}
