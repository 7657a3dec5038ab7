// Between rows of raw pixels and rows of floats, in which every lossy plane spans at most 255 around 0.

import { bytesOf } from "../../../../core/bytes/views.js";
import { sampleBytesOf, traitsOf } from "../../../../core/image/modes.js";
import { hasSignedSamples, SAMPLE_TYPES } from "../../../../core/image/sample-types.js";
import { exportPatterns, importPatterns } from "../../../../core/kernels/swizzles.js";
import type { Address, Kernels, Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import type { PixelInput } from "../../samples/converter.js";
import { sampleStepOf } from "../../samples/even-palette.js";
import { planeCountOf } from "../../samples/sample-coding.js";
import type { LossyCoding, SampleRange } from "./coding.js";
import { MARGIN, planesOf, rangeOfType, sampleTypeOf } from "./coding.js";
import type { Block } from "./margins.js";
import { addressIn } from "./margins.js";

const SCALING_BYTES = 40;
const FORWARD = {
  orthogonal: [1 / 3, 1 / 3, 1 / 3, 0.408248, 0, -0.408248, 0.235702, -0.471405, 0.235702],
  ycbcr: [0.299, 0.587, 0.114, -0.168736, -0.331264, 0.5, 0.5, -0.418688, -0.081312],
};
const INVERSE = {
  orthogonal: [1, 1.224745, Math.SQRT1_2, 1, 0, -Math.SQRT2, 1, -1.224745, Math.SQRT1_2],
  ycbcr: [1, 0, 1.402, 1, -0.344136, -0.714136, 1, 1.772, 0],
};

/** The rows of all planes. `first` is the address of sample 0 of plane 0. */
export interface FloatRows {
  first: Address;
  planeBytes: number;
}

/** With room for what lifting writes on both sides. */
export function floatPitchOf(width: number): number {
  return 64 * Math.ceil((width + 44) / 16);
}

export function newFloatRows(workspace: Workspace, width: number, planes: number, rows: number = 1): FloatRows {
  const planeBytes = rows * floatPitchOf(width);
  return { first: workspace.allocate(planes * planeBytes) + 64, planeBytes };
}

/** What a float of 1 is worth in samples. */
export function unitOf([least, most]: SampleRange): number {
  return most > least ? (most - least) / 255 : 1;
}

export class FloatConverter {
  private readonly kernels: Kernels;
  private readonly scalings: Address;
  private readonly channels: number;
  private readonly sampleBytes: number;
  private readonly type: number;
  /** Whether whole vectors of samples can be moved. */
  private readonly isPlain: boolean;
  private readonly isPlainRgb: boolean;

  constructor(
    private readonly workspace: Workspace,
    private readonly coding: LossyCoding,
  ) {
    const [{ format, ranges, usedBits }, { lossy }] = [coding, planesOf(coding)];
    const sampleStep = sampleStepOf(coding, usedBits);
    const scalings = range(0, planeCountOf(format)).flatMap((plane) => {
      const place = lossy.indexOf(plane);
      const [least, most] = ranges?.[place] ?? rangeOfType(format);
      return place < 0 ? [0, 1, least, most, 1] : [(least + most) / 2, unitOf([least, most]), least, most, sampleStep];
    });
    this.kernels = workspace.kernels(2);
    this.scalings = workspace.load(bytesOf(Float64Array.from(scalings)));
    this.channels = traitsOf(format).channels;
    this.sampleBytes = sampleBytesOf(format);
    this.type = SAMPLE_TYPES.indexOf(sampleTypeOf(format));
    this.isPlain = !hasSignedSamples(format) && this.sampleBytes <= 2 && this.channels <= 4 && sampleStep === 1;
    this.isPlainRgb = format.mode === "rgb" && !ranges && sampleStep === 1 && coding.colourTransform !== "none";
  }

  /** Gives a function that converts row `y` of the blocks, of which there is one for each raster. It takes their margins too. */
  importer(
    { isPlanar, isBgr }: PixelInput,
    blocks: readonly Block[],
    { first, planeBytes }: FloatRows,
  ): (y: number) => void {
    const { kernels, channels, sampleBytes, type, isPlain } = this;
    const { width, elementBytes: stride, pitch } = at(blocks, 0);
    const [count, start, matrix] = [width + 2 * MARGIN, first - 4 * MARGIN, this.load(FORWARD)];
    if (this.isPlainRgb && !isPlanar) {
      const pixels = addressIn(at(blocks, 0), -MARGIN, 0);
      return (y) => kernels.importRgb(pixels + y * pitch, Number(isBgr === true), count, matrix, start, planeBytes);
    }
    const planes = range(0, planeCountOf(this.coding.format)).map((plane) => {
      const [layer, channel] = [Math.floor(plane / channels), plane % channels];
      const given = isBgr && channel < 3 ? 2 - channel : channel;
      const [block, inPixel] = isPlanar ? [at(blocks, layer * channels + given), 0] : [at(blocks, layer), given];
      const shape = { sampleBytes, samplesPerPixel: stride / sampleBytes, laneBytes: 4 };
      return {
        pixels: addressIn(block, -MARGIN, 0) + (isPlain ? 0 : inPixel * sampleBytes),
        patterns: isPlain ? importPatterns(this.workspace, shape, [inPixel]) : 0,
        scaling: this.scalings + plane * SCALING_BYTES,
        row: start + plane * planeBytes,
      };
    });
    return (y) => {
      for (const { pixels, patterns, scaling, row } of planes) {
        if (isPlain) kernels.importUnsigned(pixels + y * pitch, stride, patterns, count, scaling, row);
        else kernels.importFloats(pixels + y * pitch, stride, type, count, scaling, row);
      }
      if (matrix) kernels.mixColours(start, planeBytes, count, matrix);
    };
  }

  /** Gives a function that turns `count` floats from `left` on into a row of pixels. Its layers are `layerBytes` apart. */
  exporter(
    { first, planeBytes }: FloatRows,
    left: number,
    count: number,
    layerBytes: number,
  ): (pixels: Address) => void {
    const { workspace, kernels, channels, sampleBytes, type, isPlain, coding } = this;
    const [start, stride, layers] = [first + 4 * left, channels * sampleBytes, coding.format.layers ?? 1];
    const matrix = this.load(INVERSE);
    if (this.isPlainRgb) return (pixels) => kernels.exportRgb(start, planeBytes, count, matrix, pixels);
    const shape = { sampleBytes, samplesPerPixel: channels, laneBytes: 4 };
    const patterns = isPlain ? exportPatterns(workspace, shape, range(0, channels), 2) : 0;
    return (pixels) => {
      if (matrix) kernels.mixColours(start, planeBytes, count, matrix);
      for (let plane = 0; plane < layers * channels; plane += isPlain ? channels : 1) {
        const [row, scaling] = [start + plane * planeBytes, this.scalings + plane * SCALING_BYTES];
        const to = pixels + Math.floor(plane / channels) * layerBytes + (plane % channels) * sampleBytes;
        if (isPlain) kernels.exportUnsigned(row, planeBytes, channels, count, scaling, patterns, to, stride);
        else kernels.exportFloats(row, count, scaling, to, stride, type);
      }
      if (coding.premultiplied) kernels.limitToAlpha(pixels, count, sampleBytes, type);
    };
  }

  /** 0 without a colour transform. */
  private load(matrices: typeof FORWARD): Address {
    const { colourTransform } = this.coding;
    return colourTransform === "none" ? 0 : this.workspace.load(bytesOf(Float32Array.from(matrices[colourTransform])));
  }
}
