import { invalidOption, WavepoolError } from "../../core/errors.js";
import type { Size } from "../../core/image/geometry.js";
import type { Image } from "../../core/image/image.js";
import { MAX_PLANES } from "../../core/image/pixel-source.js";
import type { Note } from "../../core/notes.js";
import type { Call } from "../../core/work/call.js";

/** An ordinary picture whose header has been read, and nothing large allocated yet. */
export interface PictureFile extends Size {
  pages: number;
  /** Samples of a pixel, and bytes of a sample, at most. */
  channels: number;
  sampleBytes: number;
  /** Memory that reading takes beyond the raw pixels, with this many tasks under way. */
  workingBytes(tasks: number): number;
  /** Reading may add to them. */
  notes: Note[];
  /** Upright, with its samples and profile as they are in the file. */
  read(call: Call): Promise<Image>;
}

export function checkPage(page: number, pages: number): void {
  if (page < pages) return;
  throw invalidOption(
    `There is no page ${page}: pages count from 0, and this file has ${pages === 1 ? "only page 0" : `pages 0 to ${pages - 1}`}.`,
  );
}

export function checkChannels(channels: number): void {
  if (channels > MAX_PLANES)
    throw new WavepoolError("too_large", `The picture has ${channels} channels; the limit is ${MAX_PLANES}.`);
}
