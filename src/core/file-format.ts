// What every codec offers to the layers above it.

import type { ByteSource, Reading } from "./byte-source.js";
import type { ChannelRole } from "./channel-roles.js";
import { type Box, deepestLevel, type Size, sizeAtLevel } from "./geometry.js";
import type { Attachments } from "./image.js";
import type { Job } from "./job.js";
import { range } from "./lists.js";
import type { PixelFormat } from "./modes.js";
import type { PixelSource } from "./pixel-source.js";

export type CodecName = "pgf" | "gfwx";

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
export interface Description extends Size, PixelFormat {
  codec: CodecName;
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
  /** Every level from 0 down to 1x1. */
  levels: LevelDescription[];
  /** Facts that only this codec has. */
  details: Record<string, string | number | boolean | number[]>;
}

/** The picture in a file, as its header describes it. */
export interface FileHeader extends Size, PixelFormat, Omit<Attachments, "metadata"> {
  userData: Uint8Array;
  /** Levels from 0 to this one come from the wavelet; deeper ones are halved from it. */
  deepestStoredLevel: number;
  /** Stored levels beyond this one match the reference codec, but do not look like the picture. */
  deepestUsableLevel: number;
}

export interface DecodedPixels extends Size, PixelFormat {
  level: number;
  data: Uint8Array;
  warnings?: string[];
}

/** An open file. It remembers what it has learnt about where things lie, and may serve many jobs at once. */
export interface FileReader {
  readonly header: FileHeader;
  /** `knownBytes` is the length of the source. */
  describe(knownBytes: number): Reading<Description>;
  /** Decodes `box`, given in the pixels of a stored level. `asPlanes` leaves out the colour transform and gives int32 planes. */
  decode(source: ByteSource, level: number, box: Box, job: Job, asPlanes?: boolean): Promise<DecodedPixels>;
  /** Every stored level, coarsest first, each as soon as the source has its bytes. */
  decodeLevels(source: ByteSource, job: Job): AsyncGenerator<DecodedPixels>;
  /** Walks the whole file. With the result, a later reader can go straight to the bytes that it needs. */
  buildIndex(): Reading<Uint8Array>;
  /** Where each piece starts that a decode reads whole, in rising order. The index must have been built. */
  blockOffsets(): Float64Array;
  /** Returns false, and changes nothing, if the index does not fit this file. */
  useIndex(index: Uint8Array): boolean;
}

/** An encoded file in pieces, which are grouped by the level that they complete, coarsest first. */
export type EncodedLevels = Uint8Array[][];

/** Options that have been checked, as plain data. */
export type Settings = object;

export interface FileFormat {
  name: CodecName;
  mediaType: string;
  /** The file's first bytes. */
  signature: string;
  /** Its encode options. */
  optionNames: readonly string[];
  /** Checks options, with the picture's format if that is known, and fills in defaults. */
  settle(options: object, format?: PixelFormat): Settings;
  /** The pieces may lie in the job's memory. */
  encode(source: PixelSource, settings: Settings, job: Job): Promise<EncodedLevels>;
  /** With `isStream` it reads nothing that lies beyond the first level. */
  open(isStream: boolean): Reading<FileReader>;
  /** About how many bytes of working memory coding one sample of `sampleBytes` takes. */
  workingBytesPerSample(sampleBytes: number): number;
}
