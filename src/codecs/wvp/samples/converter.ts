// Between raw pixels and the planes of numbers that are coded.

import { bytesOf } from "../../../core/bytes/views.js";
import { type Box, type Size, sizeOf } from "../../../core/image/geometry.js";
import { type PixelFormat, rowBytesOf, sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import { copyRows, type Raster, rasterFrom } from "../../../core/image/raster.js";
import { hasFloatSamples, hasSignedSamples } from "../../../core/image/sample-types.js";
import { FIELDS_565 } from "../../../core/image/samples.js";
import { exportPatterns, importPatterns, pixelStepOf } from "../../../core/kernels/swizzles.js";
import { type Address, type Kernels, paddedPitch, type Workspace } from "../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../core/lists.js";
import { Planes } from "./planes.js";
import { laneBytesOf, type SampleCoding } from "./sample-coding.js";

const TYPE = { unsigned: 0, signed: 1, float: 2 } as const;

/** Pixels to encode, where tasks can reach them. */
export interface PixelInput {
  rasters: Raster[];
  isPlanar: boolean;
  isBgr: boolean;
}

export function interleaved(rasters: Raster[]): PixelInput {
  return { rasters, isPlanar: false, isBgr: false };
}

/** Raw rows in the workspace, one layer after the other. */
export interface RawRows extends Size {
  address: Address;
  pitch: number;
}

/** Where a channel's sample starts in a pixel, and its bits. */
function fieldOf(format: PixelFormat, channel: number): [firstBit: number, bits: number] {
  if (format.mode === "rgb16") return [...at(FIELDS_565, channel)];
  if (format.mode === "rgb12") return [4 * (2 - channel), 4];
  const bits = 8 * sampleBytesOf(format) || 1;
  return [channel * bits, bits];
}

export class PixelConverter {
  private readonly kernels: Kernels;
  private readonly channels: number;
  private readonly layers: number;
  private readonly valuePalette: Address;
  /** Whether whole vectors of samples can be moved as they are. */
  private readonly isPlain: boolean;

  constructor(
    private readonly workspace: Workspace,
    private readonly coding: SampleCoding,
    private readonly laneBytes: number = laneBytesOf(coding),
  ) {
    const { format, valuePalette } = coding;
    this.kernels = workspace.kernels(laneBytes);
    this.channels = traitsOf(format).channels;
    this.layers = format.layers ?? 1;
    this.valuePalette = valuePalette ? workspace.load(bytesOf(valuePalette)) : 0;
    this.isPlain =
      !valuePalette && !hasSignedSamples(format) && 2 * sampleBytesOf(format) === laneBytes && this.channels <= 4;
  }

  /** `box` starts on a whole byte. Gives the raw rows too, if the input has that layout. */
  import({ rasters, isPlanar, isBgr }: PixelInput, box: Box): [planes: Planes, raw?: RawRows] {
    const { workspace, kernels, channels, laneBytes } = this;
    const { format, subtractsGreen } = this.coding;
    const { width, height } = sizeOf(box);
    const planes = Planes.blank(workspace, { width, height }, channels * this.layers, laneBytes);
    const pixelBits = traitsOf(format).bitsPerPixel / (isPlanar ? channels : 1);
    const rowBytes = Math.ceil((width * pixelBits) / 8);
    const pitch = paddedPitch(rowBytes);
    const address = workspace.allocate(rasters.length * pitch * height);
    for (const [index, raster] of rasters.entries())
      copyRows(
        rasterFrom(raster, box.top, (box.left * pixelBits) / 8),
        workspace.raster(address + index * pitch * height, pitch),
        rowBytes,
        height,
      );
    const shape = { sampleBytes: laneBytes / 2, samplesPerPixel: isPlanar ? 1 : channels, laneBytes };
    const [indices, pixelStep] = [this.paletteIndices(), pixelStepOf(shape)];
    for (let plane = 0; plane < planes.count; plane++) {
      const [layer, channel] = [Math.floor(plane / channels), this.channelOf(plane)];
      const given = isBgr && channel < 3 ? 2 - channel : channel;
      const rows = address + (isPlanar ? layer * channels + given : layer) * pitch * height;
      const inPixel = isPlanar ? 0 : given;
      if (this.isPlain) {
        const patterns = importPatterns(workspace, shape, [inPixel]);
        kernels.importPlainSamples(rows, pitch, pixelStep, patterns, planes.address, plane);
        continue;
      }
      const description = this.describe(inPixel, pixelBits);
      for (let y = 0; y < height; y++)
        kernels.importSamples(rows + y * pitch, width, description, indices, planes.rowAt(plane, y));
    }
    if (subtractsGreen) kernels.subtractGreen(planes.address, 1);
    return [planes, isPlanar || isBgr ? undefined : { address, pitch, width, height }];
  }

  /** It uses the planes up. */
  export(planes: Planes): RawRows {
    const { workspace, kernels, channels, laneBytes } = this;
    const { format, subtractsGreen } = this.coding;
    const { width, height } = planes;
    const pitch = paddedPitch(rowBytesOf(format, width));
    const address = workspace.allocate(this.layers * pitch * height);
    const layerAt = (layer: number): Address => address + layer * pitch * height;
    if (subtractsGreen) kernels.subtractGreen(planes.address, 0);
    if (this.isPlain) {
      const shape = { sampleBytes: laneBytes / 2, samplesPerPixel: channels, laneBytes };
      for (let layer = 0; layer < this.layers; layer++) {
        const first = layer * channels;
        const order = range(first, first + channels).map((plane) => this.channelOf(plane));
        const patterns = exportPatterns(workspace, shape, order);
        kernels.exportPlainPixels(planes.address, first, channels, patterns, pixelStepOf(shape), layerAt(layer), pitch);
      }
      return { address, pitch, width, height };
    }
    if (sampleBytesOf(format) === 0) workspace.bytes.fill(0, address, layerAt(1));
    for (let plane = 0; plane < planes.count; plane++) {
      const description = this.describe(this.channelOf(plane), traitsOf(format).bitsPerPixel);
      const rows = layerAt(Math.floor(plane / channels));
      for (let y = 0; y < height; y++)
        kernels.exportSamples(planes.rowAt(plane, y), width, description, rows + y * pitch);
    }
    return { address, pitch, width, height };
  }

  /** A full-size tile's share of the page's sum of samples, which is a checksum: a sum of hashes of words and their positions. */
  sum({ address, pitch, width, height }: RawRows, { left, top }: Box): number {
    const { format } = this.coding;
    const { bitsPerPixel } = traitsOf(format);
    const [rowBits, firstWord] = [width * bitsPerPixel, (left * bitsPerPixel) / 32];
    const isBitmap = Number(format.mode === "bitmap");
    const ofLayer = (layer: number): number => {
      const [rows, firstRow] = [address + layer * pitch * height, layer * this.coding.height + top];
      return this.kernels.sumSamples(rows, pitch, rowBits, isBitmap, height, firstWord, firstRow);
    };
    return sum(range(0, this.layers).map(ofLayer)) >>> 0;
  }

  private channelOf(plane: number): number {
    return this.coding.subtractsGreen && plane < 2 ? 1 - plane : plane % this.channels;
  }

  /** A `Channel` of kernels/convert.ts. */
  private describe(channel: number, pixelBits: number): Address {
    const { format, shift, valuePalette, subtractsGreen } = this.coding;
    const [firstBit, bits] = fieldOf(format, channel);
    const type = hasFloatSamples(format) ? TYPE.float : hasSignedSamples(format) ? TYPE.signed : TYPE.unsigned;
    const maxNumber = valuePalette ? valuePalette.length - 1 : subtractsGreen ? 2 ** bits - 1 : 0;
    const palette = [this.valuePalette, valuePalette?.length ?? 0];
    return this.workspace.loadWords([firstBit, pixelBits, bits, type, shift, ...palette, maxNumber]);
  }

  private paletteIndices(): Address {
    const { format, valuePalette } = this.coding;
    if (!valuePalette || sampleBytesOf(format) > 2) return 0;
    const patterns = 256 ** sampleBytesOf(format);
    const address = this.workspace.allocate(2 * patterns);
    const indices = new Uint16Array(this.workspace.bytes.buffer, address, patterns);
    for (let index = 0; index < valuePalette.length; index++)
      indices[(valuePalette[index] as number) & (patterns - 1)] = index;
    return address;
  }
}
