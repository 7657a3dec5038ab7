// Writes a baseline JPEG of 8-bit grey or RGB pixels.

import { bytesOf } from "../core/bytes/views.js";
import type { Size } from "../core/image/geometry.js";
import { copyRows } from "../core/image/raster.js";
import type { Address, Workspace } from "../core/kernels/workspace.js";
import { at, range } from "../core/lists.js";
import { tokenStateOf, writeBaseline } from "./baseline.js";
import { stepsAtQuality } from "./quantisation.js";
import { ZIGZAG } from "./zigzag.js";

export interface JpegSource extends Size {
  data: Uint8Array;
  channels: 1 | 3;
  quality: number;
  /** Chroma at half the width and height. */
  isSubsampled: boolean;
}

/** Changes `count` pixels in the workspace before they are coded. */
export type PixelChange = (pixels: Address, count: number) => void;

const SAMPLE_SCALE = 2 ** 7;
const NO_BYTE = 128;

/** Where the kernel leaves the coefficient with this row-by-row index. */
function slotOf(index: number): number {
  return (index & 32) + 4 * (index & 7) + ((index >> 3) & 3);
}

const ZIGZAG_TABLES = Uint8Array.from([
  ...range(0, 256).map((byte) => {
    const slot = slotOf(at(ZIGZAG, 16 * (byte >> 6) + (byte & 15)));
    return slot >> 4 === ((byte >> 4) & 3) ? slot & 15 : NO_BYTE;
  }),
  ...ZIGZAG.map((index) => 2 * slotOf(index)),
]);

/** For each channel, its samples in the first 16 of 24 bytes, and the others in the last 16. */
const CHANNEL_SWIZZLES = Uint8Array.from(range(0, 96), (byte) => {
  const [source, isLate] = [3 * ((byte & 15) >> 1) + (byte >> 5), (byte & 16) !== 0];
  return byte % 2 === 0 && source >= 16 === isLate ? source - (isLate ? 8 : 0) : NO_BYTE;
});

/** What the fast DCT leaves each frequency multiplied by. */
const GAINS = range(0, 8).map((frequency) =>
  frequency === 0 ? Math.sqrt(8) : 4 * Math.cos((frequency * Math.PI) / 16),
);

function multipliersOf(steps: readonly number[]): Uint8Array {
  const multipliers = new Float32Array(64);
  for (const [place, index] of ZIGZAG.entries())
    multipliers[slotOf(index)] = 1 / (SAMPLE_SCALE * at(GAINS, index >> 3) * at(GAINS, index & 7) * at(steps, place));
  return bytesOf(multipliers);
}

interface Quantiser {
  /** In zigzag order. */
  steps: readonly number[];
  multipliers: Uint8Array;
}

const quantisers: Map<number, Quantiser[]> = new Map();

/** For luma and for chroma. */
function quantisersAt(quality: number): Quantiser[] {
  const known =
    quantisers.get(quality) ?? stepsAtQuality(quality).map((steps) => ({ steps, multipliers: multipliersOf(steps) }));
  quantisers.set(quality, known);
  return known;
}

/** Gives where the tokens end. */
function tokenize(
  workspace: Workspace,
  { data, width, height, channels, isSubsampled, quality }: JpegSource,
  counts: Address,
  start: Address,
  change?: PixelChange,
): Address {
  const kernels = workspace.kernels(2);
  const side = isSubsampled ? 16 : 8;
  const mcus = Math.ceil(width / side);
  const [paddedWidth, rowBytes] = [mcus * side, channels * width];
  const [pixelPitch, planePitch] = [channels * paddedWidth, 2 * paddedWidth];
  const planeBytes = side * planePitch;
  const [pixels, luma] = [workspace.allocate(side * pixelPitch), workspace.allocate(channels * planeBytes)];
  const [swizzles, multipliers] = [
    workspace.load(CHANNEL_SWIZZLES),
    quantisersAt(quality).map((quantiser) => workspace.load(quantiser.multipliers)),
  ];
  const components = range(0, channels).flatMap((index) => {
    const [blocks, id] = index === 0 ? [side / 8, 0] : [1, 1];
    return [...tokenStateOf(index), luma + index * planeBytes, planePitch, blocks, at(multipliers, id)];
  });
  const fields = [workspace.loadWords(components), channels, workspace.allocate(384), workspace.load(ZIGZAG_TABLES)];
  const tokenizer = workspace.loadWords([...fields, counts]);
  let end = start;
  for (let top = 0; top < height; top += side) {
    const rows = Math.min(side, height - top);
    const rowAt = (y: number): Address => pixels + Math.min(y, rows - 1) * pixelPitch;
    copyRows({ data, offset: top * rowBytes, pitch: rowBytes }, workspace.raster(pixels, pixelPitch), rowBytes, rows);
    for (let y = 0; y < rows && width < paddedWidth; y++)
      kernels.repeatLastPixel(rowAt(y), channels, width, paddedWidth);
    change?.(pixels, rows * paddedWidth);
    for (let y = 0; y < side; y += side / 8) {
      const [lumaRow, cbRow] = [luma + y * planePitch, luma + planeBytes + (y / 2) * planePitch];
      if (channels === 1) kernels.grayToLuma(rowAt(y), paddedWidth, lumaRow);
      else if (!isSubsampled) kernels.rgbToYcc444(rowAt(y), paddedWidth, lumaRow, planeBytes, swizzles);
      else kernels.rgbToYcc420(rowAt(y), rowAt(y + 1), paddedWidth, lumaRow, cbRow, cbRow + planeBytes, swizzles);
    }
    end = kernels.tokenizeMcuRow(tokenizer, mcus, end);
  }
  return end;
}

/** Gives the file in parts, which may lie in the workspace. Grey pixels are never subsampled. */
export function writeJpeg(workspace: Workspace, source: JpegSource, change?: PixelChange): Uint8Array[] {
  const { width, height, channels, quality, isSubsampled } = source;
  const components = range(0, channels).map((index) => {
    const blocks = index === 0 && isSubsampled ? 2 : 1;
    return { across: blocks, down: blocks, steps: at(quantisersAt(quality), index && 1).steps };
  });
  const frame = { width, height, components, isYcc: channels === 3 };
  return writeBaseline(workspace, frame, (counts, start) => tokenize(workspace, source, counts, start, change));
}
