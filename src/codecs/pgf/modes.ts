import { type Mode, type PictureMode, sampleBytesOf, traitsOf } from "../../core/image/modes.js";

/** The modes that a PGF header can name. */
export type StoredMode = Exclude<PictureMode, "graya" | "graya16" | "rgba64">;

export interface ModeRule {
  id: number;
  /** Channels 0 to 2 go through the colour transform. */
  isColour: boolean;
  /** Above quality 3, every channel but the first is halved. */
  halves: boolean;
  /** For each channel, the sample of a pixel that it takes; red, green and blue come first. */
  order: readonly number[];
}

function rule(id: number, isColour: boolean, halves: boolean, ...order: number[]): ModeRule {
  return { id, isColour, halves, order };
}

export const MODE_RULES: Record<StoredMode, ModeRule> = {
  bitmap: rule(0, false, false, 0),
  gray8: rule(1, false, false, 0),
  indexed: rule(2, false, false, 0),
  rgb: rule(3, true, true, 0, 1, 2),
  cmyk: rule(4, true, true, 2, 1, 0, 3),
  hsl: rule(5, false, false, 0, 1, 2),
  hsb: rule(6, false, false, 0, 1, 2),
  lab: rule(9, false, true, 0, 1, 2),
  gray16: rule(10, false, false, 0),
  rgb48: rule(11, true, true, 0, 1, 2),
  lab48: rule(12, false, true, 0, 1, 2),
  cmyk64: rule(13, true, true, 2, 1, 0, 3),
  rgba: rule(17, true, true, 0, 1, 2, 3),
  gray32: rule(18, false, false, 0),
  rgb12: rule(19, true, false, 2, 1, 0),
  rgb16: rule(20, true, false, 2, 1, 0),
};

export function storedModeOf(mode: Exclude<Mode, "generic">): StoredMode {
  if (mode === "graya") return "rgba";
  if (mode === "graya16") return "gray16";
  return mode === "rgba64" ? "rgb48" : mode;
}

/** The mode of a file that is followed by a gray16 file of alpha, where there can be one. */
export function modeWithAlphaFile(mode: StoredMode): PictureMode | undefined {
  if (mode === "gray16") return "graya16";
  return mode === "rgb48" ? "rgba64" : undefined;
}

export function defaultUsedBits(mode: StoredMode): number {
  const { bitsPerPixel, channels } = traitsOf({ mode });
  return Math.min(31, Math.floor(bitsPerPixel / channels));
}

export function laneBytesOf(mode: StoredMode): number {
  return sampleBytesOf({ mode }) > 1 ? 4 : 2;
}

/** The format's `D`: samples are centred on half of this range. */
export function depthOf(mode: StoredMode, usedBits: number): number {
  if (mode === "rgb12") return 4;
  if (mode === "rgb16") return 6;
  return laneBytesOf(mode) === 4 ? usedBits : 8;
}
