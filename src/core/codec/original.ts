// How a codec keeps the uploaded file itself: as a recipe that rebuilds its bytes from the pages.

import type { ByteRange, ByteSource } from "../bytes/byte-source.js";
import type { Content, Keep } from "../bytes/content.js";
import { WavepoolError } from "../errors.js";
import type { PixelFormat } from "../image/modes.js";
import type { SampleLayout } from "../image/sample-layout.js";
import type { StreamLimits } from "../limits.js";
import type { LossCode } from "../notes.js";
import type { Call } from "../work/call.js";
import type { WorkHost } from "../work/executor.js";

/** Files name these by their places, so the order must never change. */
export const ORIGINAL_FORMATS = {
  raw: { mediaType: "application/octet-stream", extension: "raw" },
  jpeg: { mediaType: "image/jpeg", extension: "jpg" },
  tiff: { mediaType: "image/tiff", extension: "tif" },
  png: { mediaType: "image/png", extension: "png" },
  bmp: { mediaType: "image/bmp", extension: "bmp" },
  pnm: { mediaType: "image/x-portable-anymap", extension: "pnm" },
  gif: { mediaType: "image/gif", extension: "gif" },
  webp: { mediaType: "image/webp", extension: "webp" },
  avif: { mediaType: "image/avif", extension: "avif" },
  jpeg2000: { mediaType: "image/jp2", extension: "jp2" },
  pgf: { mediaType: "image/pgf", extension: "pgf" },
  gfwx: { mediaType: "image/gfwx", extension: "gfwx" },
  wvp: { mediaType: "image/vnd.wavepool", extension: "wvp" },
} as const;

export type OriginalFormat = keyof typeof ORIGINAL_FORMATS;

export interface Original {
  format: OriginalFormat;
  bytes: number;
  /** In hexadecimal. */
  sha256: string;
  /** The kinds of things that it has and the pages lack. */
  beyondPages?: LossCode[];
}

export interface PiecePlace extends ByteRange {
  /** Counted row by row. */
  piece: number;
}

/** Whole numbers in a file, such as the offsets of strips. */
export interface TablePlace extends ByteRange {
  numberBytes: number;
  isLittleEndian: boolean;
  isRising: boolean;
}

/** Where a file seems to hold one page's samples. A wrong hint costs room, but never data. */
export interface PageHints {
  /** Each piece is tried in these layouts, one after the other. */
  planes: { layouts: SampleLayout[]; places: PiecePlace[] }[];
  tables: TablePlace[];
}

export interface KeptFile {
  content: Content;
  format: OriginalFormat;
  beyondPages: LossCode[];
  /** What the codec's `fileEncoder` has found. */
  findings?: unknown;
  hintsFor(page: number, format: PixelFormat): Promise<PageHints | undefined>;
}

/** What keeping and restoring may use. They work in steps, so that their memory does not grow with the file. */
export interface OriginalHost {
  host: WorkHost;
  limits: StreamLimits & { maxBytes: number };
  /** Runs a step that needs about this much memory. */
  work<T>(bytes: number, step: (call: Call) => Promise<T>): Promise<T>;
  onProgress?(fraction: number): void;
}

export interface Restoration {
  original: Original;
  /** `take` gets bytes that are only lent. The last ones come only once the hash has been found right. */
  run(take: (bytes: Uint8Array) => unknown): Promise<void>;
}

export interface OriginalKeeper {
  /** Gives the file of `pages` with a recipe, from which the original has been rebuilt once. */
  attach(pages: Content, file: KeptFile, keep: Keep, host: OriginalHost): Promise<Content>;
  /** Checks the whole recipe against the pages and the limits. */
  open(source: ByteSource, host: OriginalHost): Promise<Restoration>;
}

export function noOriginalError(): WavepoolError {
  return new WavepoolError(
    "no_original",
    "This file does not keep an original. It was made without exact, or its metadata or pages have been changed since. Decode it instead.",
  );
}
