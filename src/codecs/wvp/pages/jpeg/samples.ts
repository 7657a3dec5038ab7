// A macroblock's samples, between the inverse DCT and upsampling. Each component has a border of one sample, which
// comes from the neighbouring macroblocks.

import { bytesOf } from "../../../../core/bytes/views.js";
import { type Size, sizeAtLevel } from "../../../../core/image/geometry.js";
import type { Address } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import { type ComponentPlanes, ZIGZAG_PLACES } from "./bands.js";
import { DC_LEVEL } from "./coding.js";
import type { Macroblock } from "./macroblock.js";

/**
 * The first half of the rows of each level's matrix, with 13 fraction bits. Level 0's is what libjpeg's accurate integer
 * transform amounts to. Each other has the means of two rows of the one before, for half of the frequencies.
 */
const MATRICES: readonly (readonly (readonly number[])[])[] = [
  [
    [8192, 11363, 10703, 9633, 8192, 6437, 4433, 2260],
    [8192, 9633, 4433, -2259, -8192, -11362, -10704, -6436],
    [8192, 6437, -4433, -11362, -8192, 2261, 10704, 9633],
    [8192, 2260, -10703, -6436, 8192, 9633, -4433, -11363],
  ],
  [
    [8192, 10498, 7568, 3687],
    [8192, 4349, -7568, -8899],
  ],
  [[8192, 7423]],
  [[8192]],
];

const WEIGHT_VECTORS = MATRICES.map((rows) =>
  bytesOf(
    Int16Array.from(
      rows.flatMap((row) =>
        [0, 4, 1, 5].flatMap((first) => range(0, 8).map((lane) => row[first + 2 * (lane & 1)] ?? 0)),
      ),
    ),
  ),
);

const LEFT_MARGIN = 16;
/** The inverse DCT writes too far. */
const RIGHT_MARGIN = 64;

/** Where one component's samples lie among those of a macroblock. */
export interface SamplePlane {
  offset: number;
  pitch: number;
  /** Of a whole macroblock. */
  size: Size;
}

export interface MacroblockSamples {
  planes: SamplePlane[];
  byteLength: number;
}

export function sampleLayoutOf(components: readonly ComponentPlanes[], level: number): MacroblockSamples {
  let byteLength = 0;
  const planes = components.map(({ planes: { size: blocks } }) => {
    const size = sizeAtLevel(blocks, level - DC_LEVEL);
    const pitch = LEFT_MARGIN + size.width + RIGHT_MARGIN;
    const offset = byteLength + pitch + LEFT_MARGIN;
    byteLength += pitch * (size.height + 2);
    return { offset, pitch, size };
  });
  return { planes, byteLength };
}

/** Gives where the samples lie in the workspace. */
export function inverseDct(macroblock: Macroblock, level: number, layout: MacroblockSamples): Address {
  const { workspace, base, components, sizes } = macroblock;
  const [samples, matrix, side] = [
    workspace.allocate(layout.byteLength),
    workspace.load(at(WEIGHT_VECTORS, level)),
    8 >> level,
  ];
  for (const [index, { planes, steps }] of components.entries()) {
    const [{ offset, pitch }, { width, height }] = [at(layout.planes, index), at(sizes, index)];
    const places = workspace.loadWords(ZIGZAG_PLACES.map((plane) => base + planes.at(plane)));
    const transform = workspace.loadWords([
      side,
      places,
      workspace.loadWords(ZIGZAG_PLACES.map((plane) => at(steps, plane))),
      matrix,
    ]);
    for (let row = 0; row < height; row++)
      workspace
        .kernels(2)
        .inverseDctRow(transform, row * planes.pitch, width, samples + offset + row * side * pitch, pitch);
  }
  return samples;
}

/**
 * Fills the border around the `used` samples of one component, in `own`. Where `neighbourAt` has no macroblock, as at
 * the picture's edges, the nearest samples are repeated.
 */
export function fillBorder(
  own: Uint8Array,
  { offset, pitch, size }: SamplePlane,
  used: Size,
  neighbourAt: (dx: number, dy: number) => Uint8Array | undefined,
): void {
  /** For one axis: the border's place, the length of its run, and the sample that it takes in a neighbour or in `own`. */
  const along = (side: number, length: number, whole: number): [number, number, number, number] =>
    side === 0 ? [0, length, 0, 0] : side < 0 ? [-1, 1, whole - 1, 0] : [length, 1, 0, length - 1];
  for (const dy of [-1, 0, 1]) {
    for (const dx of dy === 0 ? [-1, 1] : [-1, 0, 1]) {
      const [[x, width, otherX, ownX], [y, height, otherY, ownY]] = [
        along(dx, used.width, size.width),
        along(dy, used.height, size.height),
      ];
      const [toX, toY] = [neighbourAt(dx, 0) ? dx : 0, neighbourAt(0, dy) ? dy : 0];
      const other = toX || toY ? neighbourAt(toX, toY) : undefined;
      const from = offset + (other && toY ? otherY : ownY) * pitch + (other && toX ? otherX : ownX);
      const [source, to, step] = [other ?? own, offset + y * pitch + x, dy === 0 ? pitch : 1];
      for (let at = 0; at < width * height * step; at += step) own[to + at] = source[from + at] as number;
    }
  }
}
