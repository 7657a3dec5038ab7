import { WavepoolError } from "../../../core/errors.js";
import { type Raster, rasterFrom } from "../../../core/image/raster.js";
import { packedRows, type RowAt, rowReader } from "../../../core/kernels/row-buffers.js";
import { importPatterns, PATTERN_PAIR_BYTES, pixelStepOf } from "../../../core/kernels/swizzles.js";
import type { Address, Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";

import { alignmentShift, type RowFormat } from "../row-format.js";

export interface PixelInput {
  rasters: Raster[];
  rowBytes: number;
  format: RowFormat;
}

/** Fills row `y` of every channel; their rows start at `planes`. */
export type ImportRow = (y: number, planes: Address) => void;

/** Rows of interleaved samples in whole bytes, whatever the input has. */
function sampleRows(workspace: Workspace, format: RowFormat, width: number, readers: RowAt[]): RowAt {
  const { packing, sampleBytes, samplesPerPixel } = format;
  const first = at(readers, 0);
  if (readers.length === 1 && packing !== "rgb12" && packing !== "rgb16") return first;
  const kernels = workspace.kernels(format.laneBytes);
  const samples = workspace.allocate(width * samplesPerPixel * sampleBytes);
  return (y) => {
    if (packing === "rgb12") kernels.unpackNibbles(first(y), 3 * width, samples);
    else if (packing === "rgb16") kernels.unpack565(first(y), width, samples);
    else {
      for (const [channel, rowAt] of readers.entries()) {
        kernels.interleaveSamples(
          rowAt(y),
          sampleBytes,
          width,
          samples + channel * sampleBytes,
          samplesPerPixel * sampleBytes,
        );
      }
    }
    return samples;
  };
}

/** The bits of a 32-bit word of samples that the file has no room for. */
function droppedBits(format: RowFormat): number {
  const low = 2 ** alignmentShift(format, format.depth) - 1;
  return format.packing === "gray32" ? low + 2 ** 31 : low * 0x10001;
}

function droppedBitsError(format: RowFormat, y: number): WavepoolError {
  const rule = format.packing === "gray32" ? "gray32 holds 31 bits, and" : "Samples are top-aligned:";
  return new WavepoolError(
    "invalid_image",
    `Row ${y} has bits that would be lost. ${rule} usedBits ${format.depth} keeps only the top ${format.depth}. Shift the samples, or change usedBits.`,
  );
}

export function rowImporter(
  workspace: Workspace,
  input: PixelInput,
  [top, bottom]: readonly [number, number],
  width: number,
  channels: number,
  planeStep: number,
): ImportRow {
  const { format } = input;
  const kernels = workspace.kernels(format.laneBytes);
  const readers = input.rasters.map((raster) =>
    rowReader(workspace, packedRows(rasterFrom(raster, top), input.rowBytes, top, bottom)),
  );
  if (format.packing === "bitmap") return (y, planes) => kernels.importBitmap(at(readers, 0)(y), width, planes);
  if (format.packing === "integers") {
    const limit = 2 ** format.depth - 1;
    return (y, planes) => {
      if (
        readers.every((rowAt, channel) =>
          kernels.importIntegers(rowAt(y), 4, width, planes + channel * planeStep, limit),
        )
      )
        return;
      throw new WavepoolError(
        "invalid_image",
        `Row ${y} of a plane has a value outside -${limit} to ${limit}, the range of this mode.`,
      );
    };
  }

  const samplesAt = sampleRows(workspace, format, width, readers);
  const patterns = importPatterns(workspace, format, format.order);
  const pixelStep = pixelStepOf(format);
  const shift = alignmentShift(format, format.depth);
  const offset = 2 ** (format.depth - 1);
  const dropped = droppedBits(format);
  const sampleRowBytes = width * format.samplesPerPixel * format.sampleBytes;
  return (y, planes) => {
    const samples = samplesAt(y);
    if (dropped !== 0 && kernels.hasBits(samples, sampleRowBytes, dropped)) throw droppedBitsError(format, y);
    if (format.isColour) kernels.importColour(samples, pixelStep, width, patterns, planes, planeStep, shift, offset);
    for (let channel = format.isColour ? 3 : 0; channel < channels; channel++) {
      kernels.importOffset(
        samples,
        pixelStep,
        width,
        patterns + channel * PATTERN_PAIR_BYTES,
        planes + channel * planeStep,
        shift,
        offset,
      );
    }
  };
}
