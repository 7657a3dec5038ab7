// Orders that go through raw samples as they are: one finds their ranges, and one rounds them.

import { copyOf } from "../../../core/bytes/bytes.js";
import { copyBytes } from "../../../core/bytes/copy.js";
import { bytesOf } from "../../../core/bytes/views.js";
import type { Size } from "../../../core/image/geometry.js";
import { sampleBytesOf, traitsOf } from "../../../core/image/modes.js";
import { copyRows, rasterFrom } from "../../../core/image/raster.js";
import { SAMPLE_TYPES } from "../../../core/image/sample-types.js";
import type { Address, Workspace } from "../../../core/kernels/workspace.js";
import { at, range } from "../../../core/lists.js";
import type { KeptOutput, Plan, Planner, TaskOutput } from "../../../core/work/plan.js";
import type { PictureFields } from "../container/picture-fields.js";
import type { SampleRange } from "../pages/lossy/coding.js";
import { planesOf, sampleTypeOf } from "../pages/lossy/coding.js";
import type { PixelInput } from "../samples/converter.js";
import { planeCountOf } from "../samples/sample-coding.js";

const STRIPE_BYTES = 2 ** 20;

export interface Measured {
  /** For each plane. Both are infinite if it has no measured value. */
  ranges: SampleRange[];
  /** Whether any sample is NaN, infinite or nodata. */
  hasSpecialValues: boolean;
}

interface SamplesOrder {
  shape: Size & Pick<PictureFields, "format" | "channelRoles">;
  input: PixelInput;
  /** NaN for none. */
  noData: number;
}

export interface MeasureOrder extends SamplesOrder {
  kind: "wvp.measure";
}

export interface Rounding {
  step: number;
  maxError: number;
  limits: SampleRange;
}

export interface RoundOrder extends SamplesOrder, Rounding {
  kind: "wvp.round";
  /** One raster after the other, without padding. */
  output: Uint8Array;
}

interface Stripe {
  /** Where its rows go in an output. */
  offset: number;
  address: Address;
  length: number;
  /** Each plane of its raster, and where its first sample lies. */
  planes: { plane: number; first: Address }[];
  pixels: number;
  stride: number;
  type: number;
}

function planStripes(
  { shape, input }: SamplesOrder,
  plan: Plan,
  use: (workspace: Workspace, stripe: Stripe) => TaskOutput | undefined,
): void {
  const [{ width, height, format }, { rasters, isPlanar, isBgr }] = [shape, input];
  const [sampleBytes, inRaster] = [sampleBytesOf(format), isPlanar ? 1 : traitsOf(format).channels];
  const [stride, type] = [inRaster * sampleBytes, SAMPLE_TYPES.indexOf(sampleTypeOf(format))];
  const [rowBytes, stripeRows] = [width * stride, Math.ceil(STRIPE_BYTES / width / stride)];
  for (let top = 0; top < height; top += stripeRows) {
    for (const [index, raster] of rasters.entries()) {
      const rows = Math.min(stripeRows, height - top);
      const run = (workspace: Workspace): TaskOutput | undefined => {
        const [offset, length] = [(index * height + top) * rowBytes, rows * rowBytes];
        const address = workspace.allocate(length);
        copyRows(rasterFrom(raster, top), workspace.raster(address, rowBytes), rowBytes, rows);
        const planes = range(0, inRaster).map((place) => {
          const given = index * inRaster + place;
          return { plane: isBgr && given < 3 ? 2 - given : given, first: address + place * sampleBytes };
        });
        return use(workspace, { offset, address, length, planes, pixels: rows * width, stride, type });
      };
      plan.add({ cost: rows * width * inRaster, input: top + rows, run });
    }
  }
}

export function joinMeasured(parts: readonly Measured[]): Measured {
  const join = ([least, most]: SampleRange, other: SampleRange): SampleRange => [
    Math.min(least, other[0]),
    Math.max(most, other[1]),
  ];
  return parts.reduce((joined, { ranges, hasSpecialValues }) => ({
    ranges: joined.ranges.map((own, plane) => join(own, at(ranges, plane))),
    hasSpecialValues: joined.hasSpecialValues || hasSpecialValues,
  }));
}

export const planMeasure: Planner<MeasureOrder> = (order, plan) => {
  const [{ lossy }, count] = [planesOf(order.shape), planeCountOf(order.shape.format)];
  planStripes(order, plan, (workspace, { planes, pixels, stride, type }) => {
    const found = workspace.load(bytesOf(Float64Array.from(planes.flatMap(() => [Infinity, -Infinity, 0]))));
    for (const [place, { plane, first }] of planes.entries())
      if (lossy.includes(plane))
        workspace.kernels(2).widenRange(first, pixels, stride, type, order.noData, found + 24 * place);
    return {
      parts: [workspace.bytes.subarray(found, found + 24 * planes.length)],
      marks: planes.map(({ plane }) => plane),
    };
  });
  return (outputs): Measured => {
    const measured: Measured = { ranges: range(0, count).map(() => [Infinity, -Infinity]), hasSpecialValues: false };
    for (const { bytes, marks } of outputs as KeptOutput[]) {
      const found = new Float64Array(copyOf(bytes).buffer);
      for (const [place, plane] of marks.entries()) {
        const [least, most] = at(measured.ranges, plane);
        measured.ranges[plane] = [Math.min(least, at(found, 3 * place)), Math.max(most, at(found, 3 * place + 1))];
        measured.hasSpecialValues ||= at(found, 3 * place + 2) > 0;
      }
    }
    return measured;
  };
};

export const planRound: Planner<RoundOrder> = (order, plan) => {
  const [{ lossy }, { noData, step, maxError, limits }] = [planesOf(order.shape), order];
  planStripes(order, plan, (workspace, { offset, address, length, planes, pixels, stride, type }) => {
    for (const { plane, first } of planes)
      if (lossy.includes(plane))
        workspace.kernels(2).roundSamples(first, pixels, stride, type, noData, step, maxError, ...limits);
    copyBytes(workspace.bytes, address, length, order.output, offset);
    return undefined;
  });
  return undefined;
};
