// From macroblocks' samples to upright pixels: upsampling, colours and turning.

import { type Box, clipBox, sizeAtLevel, sizeOf } from "../../../../core/image/geometry.js";
import { inverseOrientation, uprightPlacing, uprightSize } from "../../../../core/image/orientation.js";
import type { Raster } from "../../../../core/image/raster.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import {
  type DctFrame,
  maxSamplingOf,
  type SamplingFactors,
  samplesOfComponent,
  subsamplingOf,
} from "../../../../jpeg/dct-frame.js";
import type { JpegCoding } from "./coding.js";
import { type DecodedMacroblocks, gatherSamples } from "./gather.js";
import type { MacroblockSamples, SamplePlane } from "./samples.js";

/** In which directions a component is upsampled by the triangle filter. Otherwise its samples are repeated, as libjpeg has it. */
export function smoothingOf(frame: DctFrame, component: SamplingFactors): { isAcross: boolean; isDown: boolean } {
  const { across, down } = subsamplingOf(frame, component);
  const isSmooth = down <= 2 && (across === 1 || (across === 2 && samplesOfComponent(frame, component, 0).width > 2));
  return { isAcross: isSmooth && across === 2, isDown: isSmooth && down === 2 };
}

/** With the pixels around it that share chroma samples with it. */
export function withSmoothedMargin(frame: DctFrame, level: number, { left, top, right, bottom }: Box): Box {
  const smoothings = frame.components.map((component) => smoothingOf(frame, component));
  const [dx, dy] = [
    Number(smoothings.some(({ isAcross }) => isAcross)),
    Number(smoothings.some(({ isDown }) => isDown)),
  ];
  return clipBox({ left: left - dx, top: top - dy, right: right + dx, bottom: bottom + dy }, sizeAtLevel(frame, level));
}

/** From the first pixel that starts a sample of every component. */
function alignedToSamples(frame: DctFrame, { left, top, right, bottom }: Box): Box {
  return { left: left - (left % maxSamplingOf(frame).across), top, right, bottom };
}

/** The pixels whose samples `paintPart` reads. Its margin is a whole chroma sample, so two pixels, whether it uses them or not. */
export function boxReadFor(frame: DctFrame, level: number, part: Box): Box {
  return withSmoothedMargin(frame, level, withSmoothedMargin(frame, level, alignedToSamples(frame, part)));
}

/** One level of a frame, as far as it has been decoded. */
export interface DecodedLevel extends DecodedMacroblocks {
  coding: JpegCoding;
  level: number;
  layout: MacroblockSamples;
}

/** A `Source` of kernels/pixels.ts. */
type Source = [origin: Address, pitch: number, ...rest: number[]];

/** `part` starts with the first pixel of a sample. */
function sourceOf(
  workspace: Workspace,
  decoded: DecodedLevel,
  component: SamplingFactors,
  plane: SamplePlane,
  part: Box,
): Source {
  const { frame } = decoded.coding;
  const [{ across, down }, { isAcross, isDown }] = [subsamplingOf(frame, component), smoothingOf(frame, component)];
  const [{ width, height }, left] = [sizeAtLevel(frame, decoded.level), part.left / across];
  const count = Math.ceil(part.right / across) - left;
  const { origin, pitch } = gatherSamples(
    workspace,
    decoded,
    plane,
    { width: Math.ceil(width / across), height: Math.ceil(height / down) },
    {
      left: left - Number(isAcross),
      top: Math.floor(part.top / down) - Number(isDown),
      right: left + count + Number(isAcross),
      bottom: Math.ceil(part.bottom / down) + Number(isDown),
    },
  );
  return [
    origin + left,
    pitch,
    count,
    across,
    down,
    Number(isAcross),
    Number(isDown),
    workspace.allocate(across * count),
  ];
}

/** `part` is a box of the frame. */
export function paintPart(workspace: Workspace, decoded: DecodedLevel, part: Box): Raster {
  const { frame, orientation } = decoded.coding;
  const [kernels, channels, size] = [workspace.kernels(2), frame.components.length, sizeOf(part)];
  const aligned = alignedToSamples(frame, part);
  const skipped = part.left - aligned.left;
  const sources = decoded.layout.planes.map((plane, index) =>
    sourceOf(workspace, decoded, at(frame.components, index), plane, aligned),
  );
  const [greyOrigin, greyPitch] = at(sources, 0);
  const count = skipped + size.width;
  const pitch = channels === 1 ? greyPitch : channels * count;
  let start = channels === 1 ? greyOrigin + part.top * pitch : workspace.allocate(pitch * size.height);
  if (channels > 1)
    kernels.paintRows(
      workspace.loadWords(sources.flat()),
      part.top,
      part.bottom,
      count,
      channels,
      Number(frame.isYcc),
      start,
    );
  start += channels * skipped;
  if (orientation === 1) return workspace.raster(start, pitch);
  const { width, height } = uprightSize(size, orientation);
  const { origin, stepRight, stepDown } = uprightPlacing({ width, height }, 1, inverseOrientation(orientation));
  const cornerAt = (pixel: number): number => Math.floor(pixel / size.width) * pitch + (pixel % size.width) * channels;
  // A step that leaves the part is never taken.
  const [right, down] = [stepRight, stepDown].map((step) => cornerAt(origin + step) - cornerAt(origin)) as [
    number,
    number,
  ];
  const turned = workspace.allocate(channels * width * height);
  kernels.turnPixels(start + cornerAt(origin), right, down, width, height, channels, turned);
  return workspace.raster(turned, channels * width);
}
