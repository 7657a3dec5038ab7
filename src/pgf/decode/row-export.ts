import { at } from "../../core/lists.js";
import type { Address } from "../../kernels/exports.js";
import type { RowAt } from "../../kernels/row-buffers.js";
import { exportPatterns, pixelStepOf } from "../../kernels/swizzles.js";
import type { Workspace } from "../../kernels/workspace.js";
import { alignmentShift, type RowFormat } from "../row-format.js";

/** Makes row `y` of the output at `row`. */
export type ExportRow = (y: number, row: Address) => void;

export function rowExporter(
  workspace: Workspace,
  format: RowFormat,
  width: number,
  channels: readonly RowAt[],
): ExportRow {
  const { packing } = format;
  const kernels = workspace.kernels(format.laneBytes);
  const first = at(channels, 0);
  const shift = alignmentShift(format, format.depth);
  const offset = 2 ** (format.depth - 1);
  if (packing === "integers") return (y, row) => kernels.exportIntegers(first(y), width, row);
  if (packing === "bitmap") return (y, row) => kernels.exportBitmap(first(y), width, row);
  if (packing === "gray32") return (y, row) => kernels.exportGray32(first(y), width, shift, offset, row);

  const patterns = exportPatterns(workspace, format, format.order);
  const pixelStep = pixelStepOf(format);
  const [second, third] = channels.length >= 3 ? channels.slice(1) : [];
  const fourth = channels.length % 2 === 0 ? channels.at(-1) : undefined;
  const alphaShift = alignmentShift(format, format.alphaDepth);
  const alphaOffset = 2 ** (format.alphaDepth - 1);
  const isColour = Number(format.isColour);
  const exportSamples: ExportRow = (y, row) => {
    const lead = first(y);
    kernels.exportPixels(
      lead,
      second?.(y) ?? lead,
      third?.(y) ?? lead,
      fourth?.(y) ?? lead,
      width,
      isColour,
      shift,
      offset,
      alphaShift,
      alphaOffset,
      patterns,
      row,
      pixelStep,
    );
  };
  if (packing === "samples") return exportSamples;

  const samples = workspace.allocate(3 * width);
  return (y, row) => {
    exportSamples(y, samples);
    if (packing === "rgb12") kernels.packNibbles(samples, 3 * width, row);
    else kernels.pack565(samples, width, row);
  };
}
