// From a macroblock's samples to its upright pixels: upsampling, colours and turning.

import { type Box, sizeOf } from "../../../../core/image/geometry.js";
import { inverseOrientation, uprightPlacing, uprightSize } from "../../../../core/image/orientation.js";
import type { Raster } from "../../../../core/image/raster.js";
import type { Address, Workspace } from "../../../../core/kernels/workspace.js";
import { at } from "../../../../core/lists.js";
import { type DctFrame, type SamplingFactors, samplesOfComponent, subsamplingOf } from "../../../../jpeg/dct-frame.js";
import type { JpegCoding } from "./coding.js";
import type { MacroblockSamples } from "./samples.js";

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
  layout: MacroblockSamples,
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
