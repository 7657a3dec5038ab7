// Writes a baseline JPEG of 8-bit grey or RGB pixels, with Huffman tables fitted to the picture.

import { latin1Bytes } from "../core/bytes/bytes.js";
import { bytesOf } from "../core/bytes/views.js";
import type { Size } from "../core/image/geometry.js";
import { copyRows } from "../core/image/raster.js";
import type { Address, Workspace } from "../core/kernels/workspace.js";
import { at, range } from "../core/lists.js";
import { assignCodes, optimalDefinition } from "./huffman-codes.js";
import { stepsAtQuality } from "./quantisation.js";
import { END_MARKER, MARKER } from "./segments.js";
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

const BASELINE_FRAME = 0xc0;
const SYMBOLS = 256;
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
  for (let index = 0; index < 64; index++)
    multipliers[slotOf(index)] = 1 / (SAMPLE_SCALE * at(GAINS, index >> 3) * at(GAINS, index & 7) * at(steps, index));
  return bytesOf(multipliers);
}

function segment(marker: number, content: readonly number[]): number[] {
  return [0xff, marker, (content.length + 2) >> 8, (content.length + 2) & 255].concat(content);
}

/** Luma has the tables with number 0, and chroma those with 1. `definitions` has a DC and an AC table for each. */
function headerOf(source: JpegSource, steps: readonly number[][], definitions: readonly Uint8Array[]): Uint8Array {
  const { width, height, channels, isSubsampled } = source;
  const components = range(0, channels);
  const inFrame = components.flatMap((index) => [index + 1, index === 0 && isSubsampled ? 0x22 : 0x11, index && 1]);
  const inScan = components.flatMap((index) => [index + 1, index && 0x11]);
  const quantisers = steps.map((table, id) => [id].concat(ZIGZAG.map((index) => at(table, index))));
  const codes = definitions.map((definition, table) => [16 * (table & 1) + (table >> 1), ...definition]);
  return new Uint8Array(
    [0xff, MARKER.start].concat(
      segment(MARKER.jfif, [...latin1Bytes("JFIF\0"), 1, 1, 0, 0, 1, 0, 1, 0, 0]),
      ...quantisers.map((table) => segment(MARKER.quantisationTables, table)),
      segment(BASELINE_FRAME, [8, height >> 8, height & 255, width >> 8, width & 255, channels, ...inFrame]),
      ...codes.map((table) => segment(MARKER.huffmanTables, table)),
      segment(MARKER.startOfScan, [channels, ...inScan, 0, 63, 0]),
    ),
  );
}

/** Gives where the tokens start and end. */
function tokenize(
  workspace: Workspace,
  { data, width, height, channels, isSubsampled }: JpegSource,
  steps: readonly number[][],
  counts: Address,
  change?: PixelChange,
): [start: Address, end: Address] {
  const kernels = workspace.kernels(2);
  const side = isSubsampled ? 16 : 8;
  const mcus = Math.ceil(width / side);
  const [paddedWidth, rowBytes] = [mcus * side, channels * width];
  const [pixelPitch, planePitch] = [channels * paddedWidth, 2 * paddedWidth];
  const planeBytes = side * planePitch;
  const [pixels, luma] = [workspace.allocate(side * pixelPitch), workspace.allocate(channels * planeBytes)];
  const [swizzles, multipliers] = [
    workspace.load(CHANNEL_SWIZZLES),
    steps.map((each) => workspace.load(multipliersOf(each))),
  ];
  const components = range(0, channels).flatMap((index) => {
    const [blocks, id] = index === 0 ? [side / 8, 0] : [1, 1];
    return [
      luma + index * planeBytes,
      planePitch,
      blocks,
      at(multipliers, id),
      SYMBOLS * 2 * id,
      SYMBOLS * (2 * id + 1),
      0,
    ];
  });
  const fields = [workspace.loadWords(components), channels, workspace.allocate(384), workspace.load(ZIGZAG_TABLES)];
  const tokenizer = workspace.loadWords([...fields, counts]);
  const blocksInMcu = (side / 8) ** 2 + channels - 1;
  const start = workspace.allocate(4 * 64 * blocksInMcu * mcus * Math.ceil(height / side));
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
  return [start, end];
}

/** Gives the file in parts, which may lie in the workspace. Grey pixels are never subsampled. */
export function writeJpeg(workspace: Workspace, source: JpegSource, change?: PixelChange): Uint8Array[] {
  const kernels = workspace.kernels(2);
  const steps = stepsAtQuality(source.quality).slice(0, source.channels);
  const tables = workspace.load(new Uint8Array(4 * SYMBOLS * 2 * steps.length));
  const [start, end] = tokenize(workspace, source, steps, tables, change);
  // Each table's counts make way for its codes.
  const definitions = range(0, 2 * steps.length).map((number) => {
    const table = new Uint32Array(workspace.bytes.buffer, tables + 4 * SYMBOLS * number, SYMBOLS);
    const definition = optimalDefinition(table);
    assignCodes(definition, table);
    return definition;
  });
  const length = Math.ceil(kernels.packTokens(start, end, tables, start) / 8);
  const scan = workspace.allocate(2 * length);
  const scanEnd = kernels.stuffBytes(start, length, scan);
  return [headerOf(source, steps, definitions), workspace.bytes.subarray(scan, scanEnd), END_MARKER];
}
