// Trains a JPEG page's model on a mosaic of patches from all over the picture. A small picture is taken whole.

import { copyBytes } from "../../../../core/bytes/copy.js";
import type { Size } from "../../../../core/image/geometry.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at, range } from "../../../../core/lists.js";
import { BLOCK_BYTES, blockPlanesOf, type DctFrame, maxSamplingOf, mcusOf } from "../../../../jpeg/dct-frame.js";
import { QuantisedTrainer, type SampleSet } from "../../entropy/quantised/trainer.js";
import { bandsOf, layOutPlanes } from "./bands.js";
import { Macroblock } from "./macroblock.js";

/** In blocks of the most coarsely sampled component. Those at a patch's edges only give the others their neighbours. */
const PATCH: Size = { width: 6, height: 6 };
/** Along each side of the mosaic, for each effort. */
const PATCHES = [6, 9, 16];

/** The first MCU of each patch along one side. A short side is one patch. */
function startsAlong(mcus: number, patchMcus: number, patches: number): [starts: number[], length: number] {
  if (mcus <= patches * patchMcus) return [[0], mcus];
  return [range(0, patches).map((patch) => Math.floor(((patch + 0.5) * mcus) / patches - patchMcus / 2)), patchMcus];
}

/** Where the samples start that have true neighbours, in steps of `run`. */
function innerStarts(patches: number, length: number, run: number): number[] {
  const margin = Number(patches > 1);
  const inPatch = range(0, Math.ceil((length - 2 * margin - margin * (run - 1)) / run)).map(
    (index) => margin + run * index,
  );
  return range(0, patches).flatMap((patch) => inPatch.map((start) => patch * length + start));
}

export function trainModel(
  workspace: Workspace,
  frame: DctFrame,
  coefficients: Uint8Array,
  effort: number,
): Uint8Array {
  const [mcus, blockPlanes, patches] = [mcusOf(frame), blockPlanesOf(frame), at(PATCHES, effort - 1)];
  const { across: maxAcross, down: maxDown } = maxSamplingOf(frame);
  // Without subsampling an MCU has a quarter of the samples, so the patches are more.
  const [lefts, width] = startsAlong(mcus.width, PATCH.width, maxAcross > 1 ? patches : Math.ceil(1.4 * patches));
  const [tops, height] = startsAlong(mcus.height, PATCH.height, maxDown > 1 ? patches : Math.ceil(1.4 * patches));
  const mosaic = { width: lefts.length * width, height: tops.length * height };
  const components = layOutPlanes(frame, mosaic);
  const macroblock = new Macroblock(workspace, components, mosaic);
  macroblock.loadBlocks((index, row, to) => {
    const [{ across, down }, { offset, pitch }] = [at(components, index), at(blockPlanes, index)];
    const sourceRow = at(tops, Math.floor(row / down / height)) * down + (row % (down * height));
    const length = BLOCK_BYTES * across * width;
    for (const [patch, left] of lefts.entries())
      copyBytes(
        coefficients,
        offset + sourceRow * pitch + BLOCK_BYTES * across * left,
        length,
        workspace.bytes,
        to + patch * length,
      );
  });
  const sets = components.map(({ planes, across, down }, index): SampleSet => {
    const columns = innerStarts(lefts.length, across * width, 4);
    const runs = innerStarts(tops.length, down * height, 1).flatMap((y) =>
      columns.map((x) => y * planes.pitch + 2 * x),
    );
    const blocks = across * down * mcus.width * mcus.height;
    return { grid: at(macroblock.grids, index), runs, share: Math.max(1, blocks / (4 * runs.length)) };
  });
  const planeBytes = Math.max(...components.map(({ planes }) => planes.planeBytes));
  const [trainer, bands] = [new QuantisedTrainer(workspace, macroblock.base, planeBytes, sets), bandsOf(components)];
  const kernels = workspace.kernels(2);
  for (const [number, band] of bands.entries()) {
    kernels.prepareBand(macroblock.address, number);
    kernels.absorbBand(macroblock.address, number, Number(trainer.train(band, at(sets, number % sets.length))));
  }
  return trainer.model;
}
