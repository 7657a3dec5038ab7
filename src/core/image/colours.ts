// What samples mean as colours, where no profile is asked.

import type { Attachments } from "./image.js";
import type { PixelFormat } from "./modes.js";
import { traitsOf } from "./modes.js";
import { hasFloatSamples, hasSignedSamples } from "./sample-types.js";
import { FIELDS_565 } from "./samples.js";

/** Hue, saturation and lightness or brightness, each 0 to 1, to red, green and blue in place. */
export function hueToRgb(pixel: Float64Array, isLightness: boolean): void {
  const [hue = 0, saturation = 0, level = 0] = pixel;
  const chroma = saturation * (isLightness ? 1 - Math.abs(2 * level - 1) : level);
  const brightest = isLightness ? level + chroma / 2 : level;
  for (let channel = 0; channel < 3; channel++) {
    const sector = (5 - 2 * channel + 6 * hue) % 6;
    pixel[channel] = brightest - chroma * Math.max(0, Math.min(sector, 4 - sector, 1));
  }
}

/** A channel's smallest sample, and the span up to its largest. */
export function nominalRangeOf(
  from: PixelFormat & Pick<Attachments, "depth">,
  channel: number,
): [min: number, span: number] {
  if (hasFloatSamples(from)) return [0, 1];
  const isSigned = hasSignedSamples(from);
  const ownBits =
    from.mode === "rgb16"
      ? (FIELDS_565[channel]?.[1] ?? 0)
      : Math.min(from.mode === "gray32" ? 31 : 32, traitsOf(from).bitsPerPixel / traitsOf(from).channels);
  const bits = from.depth === undefined ? ownBits : from.depth + Number(isSigned);
  return [isSigned ? -(2 ** (bits - 1)) : 0, 2 ** bits - 1];
}
