// What a codec offers of an open file.

import type { ByteSource, Reading } from "../bytes/byte-source.js";
import type { Box, Region, Size } from "../image/geometry.js";
import type { Attachments, Pixels } from "../image/image.js";
import type { PixelFormat } from "../image/modes.js";
import type { PageLabel } from "../image/page-fields.js";
import type { PackedWritings } from "../metadata/packed-fields.js";
import type { Warning } from "../notes.js";
import type { Call } from "../work/call.js";
import type { Description } from "./description.js";
import type { Original } from "./original.js";

/** One page of a file, as its header describes it. */
export interface FileHeader extends Size, PixelFormat, PageLabel, Omit<Attachments, "metadata"> {
  userData: Uint8Array;
  /** Levels from 0 to this one come from the wavelet; deeper ones are halved from it. */
  deepestStoredLevel: number;
  /** Stored levels beyond this one match the reference codec, but do not look like the picture. */
  deepestUsableLevel: number;
  /** Set where the levels above 0 have another mode than the picture. */
  previewFormat?: PixelFormat;
  /** Set where decoding this page takes more than the codec's usual. */
  workingBytesPerSample?: number;
  /** Of the whole file. */
  original?: Original;
  /** Set where a picture of any size can be decoded in boxes of whole tiles. */
  tileSide?: number;
}

export interface DecodedPixels extends Pixels {
  level: number;
  warnings?: Warning[];
  estimated?: Region[];
}

/** Where a reader may keep what the next decode nearby will need again. Entries can vanish at any time. */
export interface DecodeCache {
  /** The bytes are good until the caller next waits or sets an entry. */
  get(key: string): Uint8Array | undefined;
  /** Keeps a copy. */
  set(key: string, bytes: Uint8Array): void;
  /** Says that `work` is making these parts, so that other decodes can wait for it. */
  announce(parts: readonly string[], work: Promise<unknown>): void;
  /** Resolves when work that is making one of these parts has ended, in whatever way. */
  makerOf(parts: readonly string[]): Promise<void> | undefined;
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
  /** The pixels go into a lossy format. The chroma of the outermost ones may then be a little off, if that saves work. */
  isForLossyResult?: boolean;
  /** Where the codec takes large pictures: the most pixels that one decode may work through. */
  maxPixels?: number;
  /** Shared by decodes whose boxes are whole tiles and make up level 0. Together they then vouch for every byte. */
  tally?: DecodeTally;
}

export interface TranscodeRequest {
  /** Of level 0. */
  box: Box;
  quality: number;
  /** Where the JPEG goes, if it fits. Tasks must be able to reach it. */
  place: Uint8Array;
}

export interface DecodeTally {
  pixels: number;
  checksum: number;
}

export interface Paging {
  /** Which page this is. */
  readonly number: number;
  writings(isPartial?: boolean): PackedWritings;
  openPage(page: number): Reading<FileReader>;
}

/** One page of an open file. It remembers what it has learnt about where things lie, and may serve many calls at once. */
export interface FileReader {
  /** The same object for as long as nothing in it changes. */
  readonly header: FileHeader;
  readonly pageCount: number;
  /** `knownBytes` is the length of the source. */
  describe(knownBytes: number): Reading<Omit<Description, "pageCount">>;
  /** Where the codec has pages. */
  readonly paging?: Paging;
  decode(source: ByteSource, request: DecodeRequest, call: Call): Promise<DecodedPixels>;
  /** Where the page holds a JPEG's coefficients: a box of level 0 as a JPEG. Nothing for a box that needs `decode`. */
  transcode?(source: ByteSource, request: TranscodeRequest, call: Call): Promise<Uint8Array | undefined>;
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
