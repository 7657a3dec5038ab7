// One row of every plane: to and from samples, through the channel program.

import { WavepoolError } from "../../core/errors.js";
import type { Box } from "../../core/image/geometry.js";
import type { Raster } from "../../core/image/raster.js";
import { packedRows, rowReader } from "../../core/kernels/row-buffers.js";
import {
  exportPatterns,
  importPatterns,
  PATTERN_PAIR_BYTES,
  type PixelShape,
  pixelStepOf,
} from "../../core/kernels/swizzles.js";
import { type Address, type Kernels, paddedPitch, type Workspace } from "../../core/kernels/workspace.js";
import { at } from "../../core/lists.js";
import type { Coding } from "./header.js";

import { boostBitsOf, laneBytesOf } from "./pyramid.js";

/** Rows of samples. Each raster starts at the corner of the rows that the task touches. */
export interface PixelRows {
  rasters: Raster[];
  rowBytes: number;
  /** For each plane of a layer, its sample in a pixel. */
  order: number[];
}

/** The swizzling kernels take pixels of up to this many samples. */
const MAX_SWIZZLED = 4;

export class ChannelRows {
  private readonly kernels: Kernels;
  private readonly laneBytes: number;
  private readonly pitch: number;
  private readonly rows: Address;

  constructor(
    private readonly workspace: Workspace,
    private readonly coding: Coding,
    private readonly width: number,
  ) {
    this.laneBytes = laneBytesOf(coding);
    this.kernels = workspace.kernels(this.laneBytes);
    this.pitch = paddedPitch(width * this.laneBytes);
    this.rows = workspace.allocate((coding.layers * coding.channels + 1) * this.pitch) + this.pitch;
  }

  rowOf(plane: number): Address {
    return this.rows + plane * this.pitch;
  }

  runProgram(isForward: boolean): void {
    const { program } = this.coding;
    const sum = this.rowOf(-1);
    for (let index = 0; index < program.length; index++) {
      const { target, terms, denominator } = at(program, isForward ? index : program.length - 1 - index);
      for (const [number, [source, factor]] of terms.entries())
        this.kernels.addTerm(sum, this.rowOf(source), factor, this.width, Number(number === 0));
      if (terms.length > 0) this.kernels.applySum(this.rowOf(target), sum, denominator, isForward ? 1 : -1, this.width);
    }
  }

  /** Returns a function that fills the rows from row `y` of the pixels. */
  importer({ rasters, rowBytes, order }: PixelRows, window: Box): (y: number) => void {
    const { kernels, coding, width } = this;
    const readers = rasters.map((raster) =>
      rowReader(this.workspace, packedRows(raster, rowBytes, window.top, window.bottom)),
    );
    const shape = this.shapeOf((coding.layers * coding.channels) / rasters.length);
    const { samplesPerPixel, sampleBytes } = shape;
    const isPlanar = samplesPerPixel < coding.channels;
    const patterns = importPatterns(this.workspace, shape, isPlanar ? [0] : order.slice(0, MAX_SWIZZLED));
    const [isSigned, boostBits] = [Number(coding.isSigned), boostBitsOf(coding)];
    const excess = coding.isSigned
      ? 0
      : (2 ** (8 * sampleBytes) - 2 ** coding.depth) * (sampleBytes === 1 ? 0x01010101 : 0x10001);
    return (y) => {
      for (let plane = 0; plane < coding.layers * coding.channels; plane++) {
        const channel = plane % coding.channels;
        const pixels = at(
          readers,
          isPlanar ? plane - channel + at(order, channel) : (plane - channel) / coding.channels,
        )(y);
        if (excess !== 0 && (isPlanar || channel === 0)) this.checkDepth(pixels, rowBytes, excess, y);
        if (samplesPerPixel <= MAX_SWIZZLED) {
          kernels.importChannel(
            pixels,
            pixelStepOf(shape),
            width,
            patterns + (isPlanar ? 0 : channel * PATTERN_PAIR_BYTES),
            isSigned,
            boostBits,
            this.rowOf(plane),
          );
        } else {
          kernels.importSpacedChannel(
            pixels + channel * sampleBytes,
            samplesPerPixel * sampleBytes,
            width,
            isSigned,
            boostBits,
            this.rowOf(plane),
          );
        }
      }
    };
  }

  /** Returns a function that turns a layer's rows, from column `skipped` on, into `width` pixels. It uses the rows up. */
  exporter(order: readonly number[], skipped: number, width: number): (layer: number, pixels: Address) => void {
    const { kernels, coding } = this;
    const { channels } = coding;
    const shape = this.shapeOf(channels);
    const { sampleBytes } = shape;
    const patterns = channels <= MAX_SWIZZLED ? exportPatterns(this.workspace, shape, order) : 0;
    return (layer, pixels) => {
      const samples = (channel: number): Address =>
        this.rowOf(layer * channels + Math.min(channel, channels - 1)) + skipped * this.laneBytes;
      for (let channel = 0; channel < channels; channel++) {
        kernels.packSamples(samples(channel), width, Number(coding.isSigned), boostBitsOf(coding));
        if (!patterns)
          kernels.interleaveSamples(
            samples(channel),
            sampleBytes,
            width,
            pixels + channel * sampleBytes,
            channels * sampleBytes,
          );
      }
      if (patterns)
        kernels.interleaveChannels(
          samples(0),
          samples(1),
          samples(2),
          samples(3),
          width,
          patterns,
          pixels,
          pixelStepOf(shape),
        );
    };
  }

  private shapeOf(samplesPerPixel: number): PixelShape {
    return { sampleBytes: this.laneBytes / 2, samplesPerPixel, laneBytes: this.laneBytes };
  }

  private checkDepth(pixels: Address, rowBytes: number, excess: number, y: number): void {
    const hasOddByte = rowBytes % 2 === 1 && (at(this.workspace.bytes, pixels + rowBytes - 1) & excess) !== 0;
    if (hasOddByte || this.kernels.hasBits(pixels, rowBytes & ~1, excess)) {
      throw new WavepoolError(
        "invalid_image",
        `Row ${y} has a sample that does not fit a depth of ${this.coding.depth} bits.`,
      );
    }
  }
}
