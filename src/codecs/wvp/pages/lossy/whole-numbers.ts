// The planes that go to the pixel coder: alpha at every level, and all planes of the top level.

import { viewOf } from "../../../../core/bytes/views.js";
import type { Size } from "../../../../core/image/geometry.js";
import { sampleBytesOf } from "../../../../core/image/modes.js";
import type { Span, Workspace } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import { decodePixels, encodePixels, METHOD } from "../../entropy/pixels/pixel-coder.js";
import { Planes } from "../../samples/planes.js";
import type { LossyCoding, SampleRange } from "./coding.js";
import { planesOf, rangeOfType, stepsAt } from "./coding.js";
import type { FloatRows } from "./float-rows.js";

/** Far beyond any top level, and exact as a float. */
const MAX_QUANTISED = 2 ** 23;

export class WholeNumbers {
  readonly planes: Planes;
  /** For each of those: which plane of the page it is, its step, and its range. */
  private readonly sources: { plane: number; step: number; limits: SampleRange }[];
  private readonly method: number;

  constructor(workspace: Workspace, coding: LossyCoding, level: number, size: Size) {
    const [{ lossy, exact }, isTop] = [planesOf(coding), level === coding.topLevel];
    const quantised = (isTop ? stepsAt(coding, level) : []).map((step, place) => ({
      plane: at(lossy, place),
      step,
      limits: [-MAX_QUANTISED, MAX_QUANTISED] as SampleRange,
    }));
    this.sources = [...quantised, ...exact.map((plane) => ({ plane, step: 1, limits: rangeOfType(coding.format) }))];
    this.planes = Planes.blank(workspace, size, this.sources.length, isTop || sampleBytesOf(coding.format) > 1 ? 4 : 2);
    this.method = isTop ? METHOD.medWithLms : METHOD.candidates;
  }

  get isEmpty(): boolean {
    return this.sources.length === 0;
  }

  takeRow({ first, planeBytes }: FloatRows, y: number): void {
    const { planes } = this;
    for (const [place, { plane, step, limits }] of this.sources.entries())
      planes.workspace
        .kernels(2)
        .floatsToNumbers(
          first + plane * planeBytes,
          planes.width,
          step,
          ...limits,
          planes.rowAt(place, y),
          Number(planes.laneBytes === 2),
        );
  }

  giveRow({ first, planeBytes }: FloatRows, y: number): void {
    const { planes } = this;
    for (const [place, { plane, step }] of this.sources.entries())
      planes.workspace
        .kernels(2)
        .floatsFromNumbers(
          planes.rowAt(place, y),
          Number(planes.laneBytes === 2),
          planes.width,
          step,
          first + plane * planeBytes,
        );
  }

  /** Nothing if there are no such planes. */
  encode(): Span | undefined {
    return this.isEmpty ? undefined : encodePixels(this.planes, "numbers", this.method);
  }

  decode(bytes: Span): boolean {
    return bytes[1] > bytes[0] && decodePixels(this.planes, "numbers", bytes);
  }

  /** In place of alpha that is damaged. */
  makeOpaque(): void {
    const { planes } = this;
    for (const [place, { limits }] of this.sources.entries()) {
      viewOf(planes.workspace.bytes).setInt32(planes.rowAt(place, 0), limits[1], true);
      planes.kernels.fillWithFirstSample(planes.address, place);
    }
  }
}
