import { type PictureMode, sampleBytesOf, traitsOf } from "../../core/image/modes.js";
import type { PixelShape } from "../../core/kernels/swizzles.js";
import { depthOf, laneBytesOf, MODE_RULES, type StoredMode } from "./modes.js";

/** How rows of pixels relate to the channels of one PGF file. */
export interface RowFormat extends PixelShape {
  /** `integers` stands for planes that skip the colour transform. */
  packing: "samples" | "bitmap" | "rgb12" | "rgb16" | "gray32" | "integers";
  isColour: boolean;
  /** For each channel, its sample in a pixel. */
  order: readonly number[];
  depth: number;
  /** The depth of the fourth channel. */
  alphaDepth: number;
}

const GRAY_ALPHA_ORDER = [0, 0, 0, 1];

/** How far samples of this depth are shifted to reach the top of their bytes. */
export function alignmentShift({ sampleBytes }: RowFormat, depth: number): number {
  return sampleBytes === 1 ? 0 : Math.min(31, 8 * sampleBytes) - depth;
}

/** For pixels in mode `pixels` and a file in mode `stored`. With an alpha file, alpha is the fourth channel. */
export function rowFormatOf(pixels: PictureMode, stored: StoredMode, usedBits: number): RowFormat {
  const { model, hasAlpha, channels } = traitsOf({ mode: pixels });
  const { isColour, order } = MODE_RULES[stored];
  const depth = depthOf(stored, usedBits);
  return {
    packing:
      stored === "bitmap" || stored === "rgb12" || stored === "rgb16" || stored === "gray32" ? stored : "samples",
    isColour,
    order: !hasAlpha ? order : model === "gray" ? GRAY_ALPHA_ORDER : MODE_RULES.rgba.order,
    depth,
    alphaDepth: depth,
    sampleBytes: sampleBytesOf({ mode: pixels }) || 1,
    samplesPerPixel: channels,
    laneBytes: laneBytesOf(stored),
  };
}
