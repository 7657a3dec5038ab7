// Writes a baseline JPEG from another one's coefficients, without going through pixels.

import type { Address, Workspace } from "../core/kernels/workspace.js";
import { at } from "../core/lists.js";
import { tokenStateOf, writeBaseline } from "./baseline.js";
import { BLOCK_BYTES, type DctFrame, mcusOf } from "./dct-frame.js";
import { stepsAtQuality } from "./quantisation.js";

/** Puts one row of a component's blocks at `to`. It may write up to seven more. */
export type BlockRows = (component: number, row: number, count: number, to: Address) => void;

const SPARE_BLOCKS = 8;
const MAX_BASELINE_STEP = 255;

/** Grey, or YCbCr with a sampling that every viewer shows. */
export function canRequantise({ components, isYcc }: DctFrame): boolean {
  return (
    components.length === (isYcc ? 3 : 1) &&
    components.every(
      ({ across, down, steps }, index) =>
        Math.max(across, down) <= (index === 0 ? 2 : 1) && Math.max(...steps) <= MAX_BASELINE_STEP,
    )
  );
}

/** Just under the ratio, so that a half rounds toward 0, which costs fewer bits for the same error. */
function loadFactors(workspace: Workspace, steps: readonly number[], coarser: readonly number[]): Address {
  const address = workspace.allocate(BLOCK_BYTES);
  const factors = new Int16Array(workspace.bytes.buffer, address, 64);
  for (let place = 0; place < 64; place++)
    factors[place] = Math.ceil((2 ** 15 * (steps[place] as number)) / (coarser[place] as number)) - 1;
  return address;
}

/** The sampling stays, and so does a step that is coarser than `quality` asks for. Gives the file in parts. */
export function writeRequantised(
  workspace: Workspace,
  frame: DctFrame,
  quality: number,
  fill: BlockRows,
): Uint8Array[] {
  const [wanted, mcus] = [stepsAtQuality(quality), mcusOf(frame)];
  const components = frame.components.map(({ across, down, steps: own }, index) => {
    const steps = at(wanted, index && 1).map((step, place) => Math.max(step, own[place] as number));
    const pitch = BLOCK_BYTES * (across * mcus.width + SPARE_BLOCKS);
    const [blocks, factors] = [workspace.allocate(down * pitch), loadFactors(workspace, own, steps)];
    return { across, down, steps, pitch, blocks, factors };
  });
  const context = workspace.loadWords(
    components.flatMap(({ blocks, pitch, across, down, factors }, index) =>
      tokenStateOf(index).concat(blocks, pitch, across, down, factors),
    ),
  );
  return writeBaseline(workspace, Object.assign({}, frame, { components }), (counts, start) => {
    let end = start;
    for (let mcuRow = 0; mcuRow < mcus.height; mcuRow++) {
      for (const [index, { blocks, pitch, across, down }] of components.entries())
        for (let row = 0; row < down; row++)
          fill(index, mcuRow * down + row, across * mcus.width, blocks + row * pitch);
      end = workspace.kernels(2).requantiseMcuRow(context, components.length, mcus.width, counts, end);
    }
    return end;
  });
}
