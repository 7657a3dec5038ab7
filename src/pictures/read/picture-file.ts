import type { LocalContent } from "../../core/bytes/content.js";
import type { Declining, SourceFile } from "../../core/codec/definition.js";
import type { PageHints } from "../../core/codec/original.js";
import { WavepoolError } from "../../core/errors.js";
import type { Size } from "../../core/image/geometry.js";
import type { Image } from "../../core/image/image.js";
import type { LargePicture } from "../../core/image/large-picture.js";
import type { PixelFormat } from "../../core/image/modes.js";
import { MAX_PLANES } from "../../core/image/pixel-source.js";
import type { Note } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";

/** An ordinary picture whose header has been read, and nothing large allocated yet. */
export interface PictureFile extends Size {
  pages: number;
  /** Set where only the first so many can be read. */
  readablePages?: number;
  /** For going through all pages in order, where that is quicker than opening the file again. */
  openPage?(page: number): Promise<PictureFile>;
  /** Samples of a pixel, and bytes of a sample, at most. */
  channels: number;
  sampleBytes: number;
  /** Memory that reading takes beyond the raw pixels, with this many tasks under way. */
  workingBytes(tasks: number): number;
  /** Reading may add to them. */
  notes: Note[];
  /** Upright, with its samples and profile as they are in the file. */
  read(call: Call): Promise<Image>;
  /** Set where the file is one picture that lies in memory. */
  asFile?: { format: string; read(call: Call): Promise<SourceFile | Declining> };
  /** Set where a recipe may rebuild the file's samples from a page of this format. */
  hintsFor?(format: PixelFormat): PageHints | undefined;
  /** Set where the same can be read in parts. Gives nothing if that needs a temporary file, and there is no place for one. */
  openLarge?(temporary: OpenTemporary, call: Call): Promise<LargePicture | undefined>;
  /** The size of those parts. */
  piece?: Size;
}

/** A file that another library writes through its path. */
export interface Temporary {
  path: string;
  content(): Promise<LocalContent>;
}

export type OpenTemporary = (expectedBytes: number) => Promise<Temporary | undefined>;

export function checkChannels(channels: number): void {
  if (channels > MAX_PLANES)
    throw new WavepoolError("too_large", `The picture has ${channels} channels; the limit is ${MAX_PLANES}.`);
}
