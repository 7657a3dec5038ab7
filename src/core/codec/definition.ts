// What every codec offers to the layers above it.

import type { ByteSource, Reading } from "../bytes/byte-source.js";
import type { Content, Keep } from "../bytes/content.js";
import type { Box, Region, Size } from "../image/geometry.js";
import type { Attachments, Pixels } from "../image/image.js";
import type { LargePicture } from "../image/large-picture.js";
import type { PixelFormat } from "../image/modes.js";
import type { PageLabel } from "../image/page-fields.js";
import type { PixelSource } from "../image/pixel-source.js";
import type { SampleType } from "../image/sample-types.js";
import type { PackedWritings } from "../metadata/packed-fields.js";
import type { Fields } from "../options/fields.js";
import type { Call } from "../work/call.js";
import type { Planners } from "../work/plan.js";
import type { Binding } from "./binding.js";
import type { Description } from "./description.js";

/** Each codec adds its name and its options to this, where it defines itself. */
// biome-ignore lint/suspicious/noEmptyInterface: the codecs fill it in
export interface OptionsByCodec {}

export type CodecName = keyof OptionsByCodec;

/** One page of a file, as its header describes it. */
export interface FileHeader extends Size, PixelFormat, PageLabel, Omit<Attachments, "metadata"> {
  userData: Uint8Array;
  /** Levels from 0 to this one come from the wavelet; deeper ones are halved from it. */
  deepestStoredLevel: number;
  /** Stored levels beyond this one match the reference codec, but do not look like the picture. */
  deepestUsableLevel: number;
  /** Set where the levels above 0 have another mode than the picture. */
  previewFormat?: PixelFormat;
  /** Set where a picture of any size can be decoded in boxes of whole tiles. */
  tileSide?: number;
}

export interface DecodedPixels extends Pixels {
  level: number;
  warnings?: string[];
  estimated?: Region[];
}

/** Where a reader may keep what the next decode nearby will need again. Entries can vanish at any time. */
export interface DecodeCache {
  get(key: string): Uint8Array | undefined;
  set(key: string, bytes: Uint8Array): void;
}

export interface DecodeRequest {
  /** A stored level. */
  level: number;
  /** In that level's pixels. */
  box: Box;
  /** Leaves out the colour transform and gives int32 planes, where the codec has that ability. */
  asPlanes?: boolean;
  /** Estimates what is missing or damaged, where the codec has checksums. */
  partial?: boolean;
  cache?: DecodeCache;
  /** Where the codec takes large pictures: the most pixels that one decode may work through. */
  maxPixels?: number;
  /** Shared by decodes whose boxes are whole tiles and make up level 0. Together they then vouch for every byte. */
  tally?: DecodeTally;
}

export interface DecodeTally {
  pixels: number;
  sampleSum: number;
}

export interface Paging {
  /** Which page this is. */
  readonly number: number;
  writings(): PackedWritings;
  openPage(page: number): Reading<FileReader>;
}

/** One page of an open file. It remembers what it has learnt about where things lie, and may serve many calls at once. */
export interface FileReader {
  readonly header: FileHeader;
  readonly pageCount: number;
  /** `knownBytes` is the length of the source. */
  describe(knownBytes: number): Reading<Omit<Description, "pageCount">>;
  /** Where the codec has pages. */
  readonly paging?: Paging;
  decode(source: ByteSource, request: DecodeRequest, call: Call): Promise<DecodedPixels>;
  /** Every stored level, coarsest first, each as soon as the source has its bytes. */
  decodeLevels(source: ByteSource, call: Call, maxPixels: number): AsyncGenerator<DecodedPixels>;
  /** Walks the whole file. With the result, a later reader can go straight to the bytes that it needs. */
  buildIndex(): Reading<Uint8Array>;
  /** Where the codec has checksums: tries all of them without decoding, and throws for what fails. */
  checkBytes?(): Reading<void>;
  /** Where each piece starts that a decode reads whole, in rising order. The index must have been built. */
  blockOffsets(): Float64Array;
  /** Returns false, and changes nothing, if the index does not fit this file. */
  useIndex(index: Uint8Array): boolean;
}

export interface OpenOptions {
  /** Read nothing that lies beyond the first level. */
  isStream?: boolean;
  /** From 0. A codec without pages is only ever asked for page 0. */
  page?: number;
  /** Where the codec has pages: they are searched for if the file's start is damaged. */
  partial?: boolean;
  /** How many there were, which helps that search to number them. */
  pageCount?: number;
  /** If `page` cannot be opened, the next one that can is taken. */
  skipsLostPages?: boolean;
}

/** How the warning about such a search starts. */
export const DIRECTORY_WARNING = "The file's directory is damaged, so its pages were searched for.";

export interface EncodedFile {
  /** In a buffer of its own. */
  bytes: Uint8Array;
  /** Where the bytes of each stored level end, coarsest first. */
  levelEnds: number[];
  /** Those levels, where some between the coarsest and 0 are not stored. */
  levels?: number[];
}

/** Options that have been checked, with their defaults filled in, as plain data. */
export type SettledOptions = object;

export interface Abilities {
  /** Whether decoding notices any changed bit. */
  hasChecksums: boolean;
  /** Whether it takes and gives planes without the colour transform. */
  hasPlanes: boolean;
  /** What it holds in mode `generic`. */
  sampleTypes: readonly SampleType[];
  /** Its `quality` from lossless down, each about half as precise as the one before. Empty if it is only lossless. */
  qualities: readonly number[];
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
  settle(options: object, format?: PixelFormat): SettledOptions;
  encode(source: PixelSource, options: SettledOptions, call: Call): Promise<EncodedFile>;
  /** Set where it can code a picture piece by piece. The bytes are those of `encode`. */
  encodeLarge?(picture: LargePicture, options: SettledOptions, keep: Keep, call: Call): Promise<Content>;
  open(options: OpenOptions): Reading<FileReader>;
  /** Set where a file can hold several pages. */
  binding?: Binding;
  /** For the orders that its encoder and its reader give. */
  planners: Planners;
  /** About how many bytes of working memory coding one sample of `sampleBytes` takes. */
  workingBytesPerSample(sampleBytes: number): number;
}
