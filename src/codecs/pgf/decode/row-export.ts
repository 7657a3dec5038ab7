import type { RowAt } from "../../../core/kernels/row-buffers.js";
import { exportPatterns, pixelStepOf } from "../../../core/kernels/swizzles.js";
import type { Address, Workspace } from "../../../core/kernels/workspace.js";
import { at } from "../../../core/lists.js";
import { alignmentShift, type RowFormat } from "../row-format.js";

/** Makes row `y` of the output at `row`. */
export type ExportRow = (y: number, row: Address) => void;

/** The parameter block of `exportPixels`. */
export function exportParameters(workspace: Workspace, format: RowFormat): Address {
  const scaleOf = (depth: number): number[] => [alignmentShift(format, depth), 2 ** (depth - 1)];
  const patterns = exportPatterns(workspace, format, format.order);
  const scales = [...scaleOf(format.depth), ...scaleOf(format.alphaDepth)];
  const words = [Number(format.isColour), ...scales, patterns, pixelStepOf(format)];
  return workspace.loadWords(words);
}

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

  const parameters = exportParameters(workspace, format);
  const [second, third] = channels.length >= 3 ? channels.slice(1) : [];
  const fourth = channels.length % 2 === 0 ? channels.at(-1) : undefined;
  const exportSamples: ExportRow = (y, row) => {
    const lead = first(y);
    kernels.exportPixels(lead, second?.(y) ?? lead, third?.(y) ?? lead, fourth?.(y) ?? lead, width, parameters, row);
  };
  if (packing === "samples") return exportSamples;

  const samples = workspace.allocate(3 * width);
  return (y, row) => {
    exportSamples(y, samples);
    if (packing === "rgb12") kernels.packNibbles(samples, 3 * width, row);
    else kernels.pack565(samples, width, row);
  };
}
