// A deep-zoom tile of a JPEG page, straight from its coefficients. That spares both DCTs, both colour conversions and a
// second trip to a worker.

import type { TranscodeRequest } from "../../../../core/codec/reader.js";
import { type Box, regionOf, sizeOf } from "../../../../core/image/geometry.js";
import { at } from "../../../../core/lists.js";
import type { Call } from "../../../../core/work/call.js";
import { type Planner, resultOf } from "../../../../core/work/plan.js";
import { maxSamplingOf } from "../../../../jpeg/dct-frame.js";
import { type BlockRows, canRequantise, writeRequantised } from "../../../../jpeg/requantise.js";
import type { OpenPage } from "../kind.js";
import { type JpegCoding, MacroblockGrid } from "./coding.js";
import { checkStates, stageMacroblocks } from "./decode.js";
import { type MacroblockOrder, planMacroblock, statesIn } from "./decode-plan.js";
import { planesOfPage } from "./macroblock.js";

type TranscodeOrder = MacroblockOrder & TranscodeRequest;

/** How many MCUs lie to the left of the box and above it, in its macroblock. */
function firstMcuOf({ frame }: JpegCoding, macroblock: number, box: Box): [x: number, y: number] {
  const [{ x, y }, { across, down }] = [
    regionOf(box, new MacroblockGrid(frame).pixelsOf(macroblock, 0)),
    maxSamplingOf(frame),
  ];
  return [x / (8 * across), y / (8 * down)];
}

export const planJpegTranscode: Planner<TranscodeOrder> = (order, plan) => {
  const { coding, box, quality } = order;
  const [mcuX, mcuY] = firstMcuOf(coding, at(order.macroblocks, 0), box);
  planMacroblock(order, plan, planesOfPage(coding.frame), 0, (macroblock) => {
    const fill: BlockRows = (index, row, count, to) => {
      const { planes, across, down } = at(macroblock.components, index);
      macroblock.copyToBlocks(planes, mcuX * across, mcuY * down + row, count, to);
    };
    return writeRequantised(macroblock.workspace, { ...coding.frame, ...sizeOf(box) }, quality, fill);
  });
  return (outputs, allocate) => ({
    states: statesIn(outputs),
    bytes: resultOf(outputs[0], order.place, allocate),
  });
};

/** Gives nothing unless the page lies upright, and the box starts on an MCU and lies in one macroblock. */
export async function transcodeJpegPage(
  page: OpenPage<JpegCoding>,
  { box, quality, place }: TranscodeRequest,
  call: Call,
): Promise<Uint8Array | undefined> {
  const { coding, tiles } = page;
  if (coding.orientation !== 1 || !canRequantise(coding.frame)) return undefined;
  const macroblocks = new MacroblockGrid(coding.frame).under(box, 0);
  if (macroblocks.length > 1 || !firstMcuOf(coding, at(macroblocks, 0), box).every(Number.isInteger)) return undefined;
  const [staged, needs] = await stageMacroblocks(page, macroblocks, 0, false, call);
  const order: TranscodeOrder = { kind: "wvp.jpeg.transcode", box, quality, place, ...staged };
  const { states, bytes } = await call.run<{ states: number[][]; bytes: Uint8Array }>(order, {
    isOneTask: true,
    ...needs,
  });
  checkStates(tiles, macroblocks, states, false);
  return bytes;
}
