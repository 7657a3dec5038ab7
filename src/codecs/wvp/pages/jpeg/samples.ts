// A macroblock's samples, between the inverse DCT and upsampling.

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

/** The inputs that share a vector of weights, two by two. */
const PAIRED_INPUTS = { full: [0, 4, 2, 6, 1, 3, 5, 7], short: [0, 2, 1, 3] };

const WEIGHT_VECTORS = MATRICES.map((rows, level) => {
  const inputs = level === 0 ? PAIRED_INPUTS.full : PAIRED_INPUTS.short;
  const inputsOfLanes = range(0, 4 * inputs.length).map((lane) => at(inputs, 2 * (lane >> 3) + (lane & 1)));
  return bytesOf(Int16Array.from(rows.flatMap((row) => inputsOfLanes.map((input) => row[input] ?? 0))));
});

/** The inverse DCT makes this many blocks at a time. */
const GROUP_BLOCKS = 8;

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
    const pitch = (GROUP_BLOCKS * Math.ceil(blocks.width / GROUP_BLOCKS)) << (DC_LEVEL - level);
    const offset = byteLength;
    byteLength += pitch * size.height;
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
    // At level 3 a store runs 8 bytes past its row, so rows and planes must be written in ascending order.
    for (let row = 0; row < height; row++) {
      if (level === 0) macroblock.prefetch(planes, row);
      workspace
        .kernels(2)
        .inverseDctRow(transform, row * planes.pitch, width, samples + offset + row * side * pitch, pitch);
    }
  }
  return samples;
}
