// From a macroblock's samples to its upright pixels: upsampling, colours and turning.

import { type Box, sizeOf } from "../../../../core/image/geometry.js";
import type { Raster } from "../../../../core/image/raster.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import { type DctFrame, type SamplingFactors, samplesOfComponent, subsamplingOf } from "../../../../jpeg/dct-frame.js";
import { type JpegCoding, swappedIf, turningOf } from "./coding.js";
import type { SampleLayout } from "./samples.js";

/** In which directions a component is upsampled by the triangle filter. Otherwise its samples are repeated, as libjpeg has it. */
export function smoothingOf(frame: DctFrame, component: SamplingFactors): { isAcross: boolean; isDown: boolean } {
  const { across, down } = subsamplingOf(frame, component);
  const isSmooth = down <= 2 && (across === 1 || (across === 2 && samplesOfComponent(frame, component, 0).width > 2));
  return { isAcross: isSmooth && across === 2, isDown: isSmooth && down === 2 };
}

/** Gives where each row of the component lies, once it has a sample for each of `width` pixels. */
type Upsampler = (y: number) => Address;

function upsamplerOf(
  workspace: Workspace,
  frame: DctFrame,
  component: SamplingFactors,
  first: Address,
  pitch: number,
  width: number,
): Upsampler {
  const [{ across, down }, { isAcross, isDown }] = [subsamplingOf(frame, component), smoothingOf(frame, component)];
  const [kernels, row, count] = [workspace.kernels(2), workspace.allocate(width), Math.ceil(width / across)];
  return (y) => {
    const near = first + Math.floor(y / down) * pitch;
    const far = y % 2 === 0 ? near - pitch : near + pitch;
    if (isAcross && isDown) kernels.upsampleRow(near, far, count, 1, 8, 7, row);
    else if (isAcross) kernels.upsampleRow(near, near, count, 1, 4, 8, row);
    else if (isDown) kernels.upsampleRow(near, far, count, 0, 1 + (y % 2), 0, row);
    else if (across > 1) kernels.repeatSamples(near, count, across, row);
    else return near;
    return row;
  };
}

/** `part` counts from the macroblock's corner in the frame. */
export function paintMacroblock(
  workspace: Workspace,
  { frame, orientation }: JpegCoding,
  samples: Address,
  layout: SampleLayout,
  part: Box,
): Raster {
  const [kernels, channels, size] = [workspace.kernels(2), frame.components.length, sizeOf(part)];
  let { offset: start, pitch } = at(layout.planes, 0);
  start += samples + part.top * pitch;
  if (channels > 1) {
    const upsamplers = layout.planes.map((plane, index) =>
      upsamplerOf(workspace, frame, at(frame.components, index), samples + plane.offset, plane.pitch, part.right),
    );
    const [first, second, third, fourth] = upsamplers as [Upsampler, Upsampler, Upsampler, Upsampler?];
    pitch = channels * part.right;
    start = workspace.allocate(pitch * size.height);
    for (let y = part.top, to = start; y < part.bottom; y++, to += pitch)
      kernels.interleaveRow(
        first(y),
        second(y),
        third(y),
        fourth?.(y) ?? start,
        part.right,
        channels,
        Number(frame.isYcc),
        to,
      );
  }
  start += channels * part.left;
  if (orientation === 1) return workspace.raster(start, pitch);
  const { isSwapped, reversesX, reversesY } = turningOf(orientation);
  const corner = start + (reversesX ? channels * (size.width - 1) : 0) + (reversesY ? pitch * (size.height - 1) : 0);
  const [xStep, yStep] = [reversesX ? -channels : channels, reversesY ? -pitch : pitch];
  const { width, height } = swappedIf(isSwapped, size);
  const turned = workspace.allocate(channels * width * height);
  kernels.turnPixels(corner, isSwapped ? yStep : xStep, isSwapped ? xStep : yStep, width, height, channels, turned);
  return workspace.raster(turned, channels * width);
}
