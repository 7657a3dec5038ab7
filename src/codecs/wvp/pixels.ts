// Between raw pixels and a sheet of the numbers that are coded.

import { bytesOf } from "../../core/bytes/views.js";
import type { Box, Size } from "../../core/image/geometry.js";
import { sizeOf } from "../../core/image/geometry.js";
import type { PixelFormat } from "../../core/image/modes.js";
import { rowBytesOf, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import type { Raster } from "../../core/image/raster.js";
import { copyRows, rasterFrom } from "../../core/image/raster.js";
import { hasFloatSamples, hasSignedSamples } from "../../core/image/sample-types.js";
import { FIELDS_565 } from "../../core/image/samples.js";
import { exportPatterns, importPatterns, pixelStepOf } from "../../core/kernels/swizzles.js";
import type { Address, Kernels } from "../../core/kernels/workspace.js";
import { paddedPitch, type Workspace } from "../../core/kernels/workspace.js";
import { at, range, sum } from "../../core/lists.js";
import type { Coding } from "./page.js";
import { codingAtLevel, isBilevel, laneBytesOf } from "./page.js";
import { Sheet } from "./sheet.js";

const KIND = { unsigned: 0, signed: 1, float: 2 } as const;

/** Pixels to encode, where tasks can reach them. */
export interface PixelInput {
  rasters: Raster[];
  isPlanar: boolean;
  isBgr: boolean;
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
  private readonly map: Address;
  /** Whether whole vectors of samples can be moved as they are. */
  private readonly isPlain: boolean;

  constructor(
    private readonly workspace: Workspace,
    private readonly coding: Coding,
    private readonly laneBytes: number = laneBytesOf(coding),
  ) {
    const { format, map } = coding;
    this.kernels = workspace.kernels(laneBytes);
    this.channels = traitsOf(format).channels;
    this.layers = format.layers ?? 1;
    this.map = map ? workspace.load(bytesOf(map)) : 0;
    this.isPlain = !map && !hasSignedSamples(format) && 2 * sampleBytesOf(format) === laneBytes && this.channels <= 4;
  }

  /** `box` starts on a whole byte. Gives the raw rows too, if the input has that layout. */
  import({ rasters, isPlanar, isBgr }: PixelInput, box: Box): [sheet: Sheet, raw?: RawRows] {
    const { workspace, kernels, channels, laneBytes } = this;
    const { format, shiftsColours } = this.coding;
    const { width, height } = sizeOf(box);
    const sheet = Sheet.blank(workspace, { width, height }, channels * this.layers, laneBytes);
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
    const [places, pixelStep] = [this.placesInMap(), pixelStepOf(shape)];
    for (let plane = 0; plane < sheet.planes; plane++) {
      const [layer, channel] = [Math.floor(plane / channels), this.channelOf(plane)];
      const given = isBgr && channel < 3 ? 2 - channel : channel;
      const rows = address + (isPlanar ? layer * channels + given : layer) * pitch * height;
      const inPixel = isPlanar ? 0 : given;
      const description = this.isPlain
        ? importPatterns(workspace, shape, [inPixel])
        : this.describe(inPixel, pixelBits);
      for (let y = 0; y < height; y++) {
        if (this.isPlain)
          kernels.importPlainSamples(rows + y * pitch, pixelStep, width, description, sheet.rowAt(plane, y));
        else kernels.importSamples(rows + y * pitch, width, description, places, sheet.rowAt(plane, y));
      }
    }
    if (shiftsColours) kernels.shiftColours(sheet.address, 1);
    return [sheet, isPlanar || isBgr ? undefined : { address, pitch, width, height }];
  }

  /** It uses the sheet up. */
  export(sheet: Sheet): RawRows {
    const { workspace, kernels, channels, laneBytes } = this;
    const { format, shiftsColours } = this.coding;
    const { width, height } = sheet;
    const pitch = paddedPitch(rowBytesOf(format, width));
    const address = workspace.allocate(this.layers * pitch * height);
    const layerAt = (layer: number): Address => address + layer * pitch * height;
    if (shiftsColours) kernels.shiftColours(sheet.address, 0);
    if (this.isPlain) {
      const shape = { sampleBytes: laneBytes / 2, samplesPerPixel: channels, laneBytes };
      for (let layer = 0; layer < this.layers; layer++) {
        const patterns = exportPatterns(
          workspace,
          shape,
          range(layer * channels, (layer + 1) * channels).map((plane) => this.channelOf(plane)),
        );
        kernels.exportPlainPixels(
          sheet.address,
          layer * channels,
          channels,
          patterns,
          pixelStepOf(shape),
          layerAt(layer),
          pitch,
        );
      }
      return { address, pitch, width, height };
    }
    if (sampleBytesOf(format) === 0) workspace.bytes.fill(0, address, layerAt(1));
    for (let plane = 0; plane < sheet.planes; plane++) {
      const description = this.describe(this.channelOf(plane), traitsOf(format).bitsPerPixel);
      const rows = layerAt(Math.floor(plane / channels));
      for (let y = 0; y < height; y++)
        kernels.exportSamples(sheet.rowAt(plane, y), width, description, rows + y * pitch);
    }
    return { address, pitch, width, height };
  }

  /** The share of the page's sum of samples that lies in a full-size tile. */
  sum({ address, pitch, width, height }: RawRows, { left, top }: Box): number {
    const { format } = this.coding;
    const { bitsPerPixel } = traitsOf(format);
    const [rowBits, isBitmap, firstWord] = [
      width * bitsPerPixel,
      Number(format.mode === "bitmap"),
      (left * bitsPerPixel) / 32,
    ];
    const ofLayer = (layer: number): number =>
      this.kernels.sumSamples(
        address + layer * pitch * height,
        pitch,
        rowBits,
        isBitmap,
        height,
        firstWord,
        layer * this.coding.height + top,
      );
    return sum(range(0, this.layers).map(ofLayer)) >>> 0;
  }

  /** The sheet in the mode that its smaller levels have. */
  forPreviews(sheet: Sheet): Sheet {
    const { format, map = [0, 255], palette = new Uint8Array(0) } = this.coding;
    if (this.coding.isHistogramPacked) return this.withoutMap(sheet);
    if (format.mode !== "indexed" && !isBilevel(this.coding)) return sheet;
    const colour = (entry: number, byte: number): number => palette[4 * entry + byte] ?? 0;
    const lookUps: ((entry: number) => number)[] = isBilevel(this.coding)
      ? [(bit) => at(map, bit & 1)]
      : [
          (entry) => colour(entry, 1),
          (entry) => colour(entry, 2) - colour(entry, 1),
          (entry) => colour(entry, 0) - colour(entry, 1),
        ];
    const shown = sheet.sibling(sheet, lookUps.length);
    for (const [plane, lookUp] of lookUps.entries())
      this.kernels.lookUpPlane(
        sheet.address,
        this.workspace.load(bytesOf(Int16Array.from(range(0, 256), lookUp))),
        shown.address,
        plane,
      );
    return shown;
  }

  private withoutMap(places: Sheet): Sheet {
    const { map = [], shiftsColours } = this.coding;
    const laneBytes = laneBytesOf(codingAtLevel(this.coding, 1));
    const numbers = Sheet.blank(this.workspace, places, places.planes, laneBytes);
    this.kernels.lookUpPlaces(
      places.address,
      places.planes,
      Number(shiftsColours),
      this.map,
      map.length,
      numbers.address,
      laneBytes,
    );
    if (shiftsColours) numbers.kernels.shiftColours(numbers.address, 1);
    return numbers;
  }

  private channelOf(plane: number): number {
    return this.coding.shiftsColours && plane < 2 ? 1 - plane : plane % this.channels;
  }

  /** kernels/samples.ts has the layout. */
  private describe(channel: number, pixelBits: number): Address {
    const { format, shift, map, shiftsColours } = this.coding;
    const [firstBit, bits] = fieldOf(format, channel);
    const kind = hasFloatSamples(format) ? KIND.float : hasSignedSamples(format) ? KIND.signed : KIND.unsigned;
    const largest = map ? map.length - 1 : shiftsColours ? 2 ** bits - 1 : 0;
    return this.workspace.loadWords([firstBit, pixelBits, bits, kind, shift, this.map, map?.length ?? 0, largest]);
  }

  private placesInMap(): Address {
    const { format, map } = this.coding;
    if (!map || sampleBytesOf(format) > 2) return 0;
    const patterns = 256 ** sampleBytesOf(format);
    const address = this.workspace.allocate(2 * patterns);
    const places = new Uint16Array(this.workspace.bytes.buffer, address, patterns);
    for (let place = 0; place < map.length; place++) places[(map[place] as number) & (patterns - 1)] = place;
    return address;
  }
}
