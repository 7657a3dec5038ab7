import type { Size } from "../../core/image/geometry.js";
import { at, sum } from "../../core/lists.js";
import type { Needs } from "../../core/work/executor.js";
import type { Geometry } from "./layout.js";

/** The LL planes hold a third of all values, and shared macroblocks up to as many again. */
export const SCRATCH_PER_VALUE = 0.75;
/** The padding of a plane's rows, over all levels. */
const ROW_PADDING_BYTES = 256;
const MIN_SCRATCH_BYTES = 2 ** 22;

/** What coding a picture of `size` in these parts will take. */
export function needsOf(
  parts: readonly Geometry[],
  { width, height }: Size,
): Required<Pick<Needs, "cost" | "scratchBytes">> {
  const channels = sum(parts.map((part) => part.channels));
  const values =
    width * height * sum(parts.map((part) => (part.isHalved ? 1 + (part.channels - 1) / 4 : part.channels)));
  const planeBytes = SCRATCH_PER_VALUE * width * height * channels * at(parts, 0).laneBytes;
  return {
    cost: values,
    scratchBytes: Math.ceil(planeBytes) + ROW_PADDING_BYTES * height * channels + MIN_SCRATCH_BYTES,
  };
}
