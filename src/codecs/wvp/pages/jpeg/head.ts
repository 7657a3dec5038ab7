// The head of a JPEG page. docs/formats/wvp-jpeg.md lists its fields.

import { concat, copyOf } from "../../../../core/bytes/bytes.js";
import type { Mode } from "../../../../core/image/modes.js";
import { uprightSize } from "../../../../core/image/orientation.js";
import { range } from "../../../../core/lists.js";
import { isIntegerIn } from "../../../../core/options/checks.js";
import { blocksInMcu, type DctComponent, type DctFrame, hasWholeSubsampling } from "../../../../jpeg/dct-frame.js";
import { BitReader, BitWriter, checkRules, MAX_LEVEL_BYTES } from "../../container/bits.js";
import type { PageHead } from "../kind.js";
import { NO_SAMPLE_SUM } from "../kind.js";
import { DC_LEVEL, gridsOfJpeg, type JpegCoding } from "./coding.js";

export const JPEG_HEAD_TAG = "JPEG";
const MODES: Record<number, Mode> = { 1: "gray8", 3: "rgb", 4: "cmyk" };
const MAX_SIDE = 2 ** 16 - 1;
const MAX_STEP = 2 ** 16 - 1;
const MAX_MODEL_BYTES = 2 ** 14;

export function jpegCodingOf(frame: DctFrame, orientation: number, model: Uint8Array): JpegCoding {
  const format = { mode: MODES[frame.components.length] as Mode };
  return { kind: "jpeg", ...uprightSize(frame, orientation), format, frame, orientation, model };
}

export function writeJpegHead({ frame, orientation, model }: JpegCoding, levelBytes: readonly number[]): Uint8Array {
  const writer = new BitWriter();
  for (const side of [frame.width, frame.height]) writer.bits(side, 16);
  writer.bits(orientation - 1, 3);
  writer.bits(frame.components.length - 1, 2);
  writer.flag(frame.isYcc);
  for (const [index, { across, down, steps }] of frame.components.entries()) {
    for (const blocks of [across, down]) writer.bits(blocks - 1, 2);
    const isRepeated = steps.join() === frame.components[index - 1]?.steps.join();
    writer.flag(isRepeated);
    for (const [place, step] of isRepeated ? [] : steps.entries()) writer.signed(step - (steps[place - 1] ?? 0));
  }
  for (const bytes of levelBytes) writer.unsigned(bytes, 10);
  return concat([writer.bytes, model]);
}

function readSteps(reader: BitReader): number[] {
  let step = 0;
  return range(0, 64).map(() => {
    step += reader.signed("step", MAX_STEP);
    checkRules({ step: isIntegerIn(step, 1, MAX_STEP) });
    return step;
  });
}

export function readJpegHead(bytes: Uint8Array): PageHead<JpegCoding> {
  const reader = new BitReader(bytes);
  const [width, height, orientation] = [reader.bits(16), reader.bits(16), 1 + reader.bits(3)];
  const [count, isYcc] = [1 + reader.bits(2), reader.flag()];
  const components: DctComponent[] = [];
  while (components.length < count) {
    const [across, down] = [1 + reader.bits(2), 1 + reader.bits(2)];
    const steps = reader.flag() ? components.at(-1)?.steps : readSteps(reader);
    checkRules({ step: steps });
    components.push({ across, down, steps: steps as number[] });
  }
  const frame = { width, height, components, isYcc };
  const levelBytes = range(0, DC_LEVEL + 1).map(() => reader.unsigned("length", MAX_LEVEL_BYTES, 10));
  const model = copyOf(bytes.subarray(reader.bytesRead));
  checkRules({
    size: isIntegerIn(Math.min(width, height), 1, MAX_SIDE),
    "number of components": MODES[count],
    sampling: count === 1 ? blocksInMcu(components) === 1 && !isYcc : hasWholeSubsampling(frame),
    model: model.length <= MAX_MODEL_BYTES,
  });
  const coding = jpegCodingOf(frame, orientation, model);
  return { coding, grids: gridsOfJpeg(coding), levelBytes, models: [], sampleSum: NO_SAMPLE_SUM };
}
