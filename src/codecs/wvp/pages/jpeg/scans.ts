// From a JPEG page back to the bytes of its scans. Writing is serial, so it follows the decoding row by row.

import { copyBytes } from "../../../../core/bytes/copy.js";
import type { Box } from "../../../../core/image/geometry.js";
import type { Workspace } from "../../../../core/kernels/workspace.js";
import { at, range, sum } from "../../../../core/lists.js";
import type { Call } from "../../../../core/work/call.js";
import type { Planner } from "../../../../core/work/plan.js";
import { blockPlanesOf, blockRowOf, coefficientBytesOf } from "../../../../jpeg/dct-frame.js";
import { ScanWriter, type WrittenScan, writerStateBytesOf } from "../../../../jpeg/write-scans.js";
import type { OpenPage } from "../kind.js";
import { type JpegCoding, MacroblockGrid } from "./coding.js";
import { checkStates, stageMacroblocks } from "./decode.js";
import { type MacroblockOrder, planMacroblock, statesIn } from "./decode-plan.js";
import { type Macroblock, planesOfPage } from "./macroblock.js";

interface ScansOrder extends MacroblockOrder {
  scans: WrittenScan[];
  output: Uint8Array;
}

export const planJpegScans: Planner<ScansOrder> = (order, plan) => {
  const { frame } = order.coding;
  const [grid, components, blockPlanes] = [new MacroblockGrid(frame), planesOfPage(frame), blockPlanesOf(frame)];
  const [coefficients, state] = [
    plan.allocate(coefficientBytesOf(frame)),
    plan.allocate(writerStateBytesOf(order.scans)),
  ];
  const fits = plan.allocate(1);
  const store = (macroblock: Macroblock, mcus: Box): undefined => {
    macroblock.storeBlocks((index, row, from) => {
      const { offset, length } = blockRowOf(at(blockPlanes, index), at(components, index), mcus, row);
      copyBytes(macroblock.workspace.bytes, from, length, coefficients, offset);
    });
  };
  let writing: number[] = [];
  for (const row of range(0, grid.rows)) {
    const decoding = range(row * grid.columns, (row + 1) * grid.columns).map((place) =>
      planMacroblock(order, plan, components, place, store),
    );
    const { top, bottom } = grid.mcusOf(row * grid.columns);
    const run = (workspace: Workspace): undefined => {
      fits[0] = Number(
        new ScanWriter(workspace, frame, order.scans, order.output).write(coefficients, top, bottom, state),
      );
    };
    writing = [plan.add({ cost: order.output.length / grid.rows, input: 0, after: [...decoding, ...writing], run })];
  }
  return (outputs) => ({ states: statesIn(outputs), fits: fits[0] === 1 });
};

/** Gives the scans one after the other, or nothing if they do not have their lengths. The bytes last until the call ends. */
export async function writeScans(
  page: OpenPage<JpegCoding>,
  scans: WrittenScan[],
  call: Call,
): Promise<Uint8Array | undefined> {
  const { frame } = page.coding;
  const macroblocks = range(0, new MacroblockGrid(frame).count);
  const [staged, needs] = await stageMacroblocks(page, macroblocks, 0, false, call);
  const output = call.allocate(sum(scans.map(({ length }) => length)));
  const order: ScansOrder = { kind: "wvp.jpeg.scans", scans, output, ...staged };
  const scratchBytes = coefficientBytesOf(frame) + writerStateBytesOf(scans) + 256;
  const { states, fits } = await call.run<{ states: number[][]; fits: boolean }>(order, { scratchBytes, ...needs });
  checkStates(page.tiles, macroblocks, states, false);
  return fits ? output : undefined;
}
