import type { ChannelRole } from "../image/channel-roles.js";
import { deepestLevel, type Size, sizeAtLevel } from "../image/geometry.js";
import type { PixelFormat } from "../image/modes.js";
import type { PageLabel, TextKind } from "../image/page-fields.js";
import { range } from "../lists.js";
import type { Original } from "./original.js";

/** Each codec adds its name and its options to this, where it defines itself. */
// biome-ignore lint/suspicious/noEmptyInterface: the codecs fill it in
export interface OptionsByCodec {}

export type CodecName = keyof OptionsByCodec;

export interface LevelDescription extends Size {
  level: number;
  /** How many bytes from the start of the file decode this level. `null` when the bytes at hand end before they tell. */
  prefixBytes: number | null;
}

/** `storedEnds` has each stored level's `prefixBytes`. Deeper levels are made from the last of them. */
export function describeLevels(size: Size, storedEnds: readonly (number | null)[]): LevelDescription[] {
  return range(0, deepestLevel(size) + 1).map((level) => ({
    level,
    ...sizeAtLevel(size, level),
    prefixBytes: storedEnds[Math.min(level, storedEnds.length - 1)] ?? null,
  }));
}

/** What a file's header says. */
export interface Description extends Size, PixelFormat, PageLabel {
  codec: CodecName;
  /** How many pages the file has. All other fields but `bytes` are of one page. */
  pageCount: number;
  /** On the codec's own scale. */
  quality: number;
  lossless: boolean;
  /** Whether a region can be decoded without the rest of its rows. */
  tiled: boolean;
  usedBits?: number;
  depth?: number;
  premultiplied?: boolean;
  /** What each channel means, where the mode does not say. */
  channelRoles?: ChannelRole[];
  /** The length of the whole file; for a prefix that does not tell, its own. */
  bytes: number;
  userDataBytes: number;
  /** The uploaded file, where it is kept byte for byte. */
  original?: Original;
  /** Every level from 0 down to 1x1. */
  levels: LevelDescription[];
  /** Facts that only this codec has. */
  details: Record<string, string | number | boolean | number[]>;
}

/** A page as a table of contents lists it. */
export interface PageSummary extends Size, PageLabel, Omit<PixelFormat, "sampleType"> {
  hasAlpha: boolean;
  textKind?: TextKind;
  hasAnnotations?: boolean;
}
