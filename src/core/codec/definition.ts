// What every codec offers to the layers above it.

import type { Reading } from "../bytes/byte-source.js";
import type { Content, Keep } from "../bytes/content.js";
import type { Attachments } from "../image/image.js";
import type { LargePicture } from "../image/large-picture.js";
import type { PixelFormat } from "../image/modes.js";
import type { PixelSource } from "../image/pixel-source.js";
import type { SampleType } from "../image/sample-types.js";
import type { Fields } from "../options/fields.js";
import type { Call } from "../work/call.js";
import type { Planners } from "../work/plan.js";
import type { CodecName } from "./description.js";
import type { Muxer } from "./muxer.js";
import type { OriginalKeeper } from "./original.js";
import type { FileReader, OpenOptions } from "./reader.js";

export interface EncodedFile {
  /** In a buffer of its own. */
  bytes: Uint8Array;
  /** Where the bytes of each stored level end, coarsest first. */
  levelEnds: number[];
  /** Those levels, where some between the coarsest and 0 are not stored. */
  levels?: number[];
  /** From a `fileEncoder`: what the codec needs to know of the file to keep it as an original. */
  findings?: unknown;
}

/** Options that have been checked, with their defaults filled in, as plain data. */
export type ResolvedOptions = object;

export interface Abilities {
  /** Whether decoding notices any changed bit. */
  hasChecksums: boolean;
  /** Whether it takes and gives planes without the colour transform. */
  hasPlanes: boolean;
  /** What it holds in mode `generic`. */
  sampleTypes: readonly SampleType[];
  /** Its `quality` from lossless down, each about half as precise as the one before. */
  qualities: readonly number[];
}

/** An ordinary picture file, for a codec that codes the file itself. Its attachments are those that its pixels would get. */
export interface SourceFile extends Pick<Attachments, "metadata" | "userData"> {
  bytes: Uint8Array;
  /** As in EXIF. */
  orientation: number;
}

/** Why a file has to be coded from its pixels after all. It follows the word "because". */
export interface Declining {
  reason: string;
}

export interface FileEncoder {
  /** `format` is such as `jpeg`. Its result loses nothing, whatever the options allow. */
  takes(format: string, options: ResolvedOptions): boolean;
  encode(file: SourceFile, options: ResolvedOptions, call: Call): Promise<EncodedFile | Declining>;
}

export interface CodecDefinition {
  /** Also the extension of its files. */
  name: CodecName;
  mediaType: string;
  /** The file's first bytes. */
  signature: string;
  abilities: Abilities;
  /** Its encode options, as routes and flags take them. Each help text follows the codec's name and a colon. */
  options: Fields;
  /** Turns options that came as text into the library's, where the two differ. */
  fromText?(options: object): object;
  /** Checks options, with the picture's format if that is known. */
  resolveOptions(options: object, format?: PixelFormat): ResolvedOptions;
  /** Set where a codec chooses by itself to lose nothing: whether these options allow it to. */
  allowsLoss?(options: ResolvedOptions): boolean;
  encode(source: PixelSource, options: ResolvedOptions, call: Call): Promise<EncodedFile>;
  /** Set where it can code a picture piece by piece. The bytes are those of `encode`. */
  encodeLarge?(picture: LargePicture, options: ResolvedOptions, keep: Keep, call: Call): Promise<Content>;
  /** Set where it offers to take some picture files as they are. */
  fileEncoder?: FileEncoder;
  open(options: OpenOptions): Reading<FileReader>;
  /** Set where a file can keep its original. */
  originals?: OriginalKeeper;
  /** Set where a file can hold several pages. */
  muxer?: Muxer;
  /** For the orders that its encoder and its reader give. */
  planners: Planners;
  /** About how many bytes of working memory coding one sample of `sampleBytes` takes. */
  workingBytesPerSample(sampleBytes: number): number;
}
