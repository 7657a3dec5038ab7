// The public types of the calls on whole files. They stand apart from the engine, so that users need no types of Node.

import type { Codec as PixelCodec } from "../coding/codec.js";
import type { CodecOptions } from "../coding/options.js";
import type { Description } from "../core/codec/description.js";
import type { Region, Size } from "../core/image/geometry.js";
import type { PixelFormat } from "../core/image/modes.js";
import type { NoteReport } from "../core/notes.js";
import type { CallOptions } from "../core/work/executor.js";
import type { OutputFormat } from "../pictures/formats.js";
import type { DecodeParameters, EncodeParameters } from "./parameters.js";

/** The options of `POST /v1/encode`. */
export interface CompressOptions
  extends CodecOptions,
    CallOptions,
    Omit<EncodeParameters, keyof CodecOptions | "page" | "palette"> {
  page?: number | "all";
  palette?: Uint8Array;
}

/** The options of `POST /v1/decode`. */
export interface RenderOptions extends CallOptions, Omit<DecodeParameters, "page"> {
  page?: number | "all";
}

export interface Compressed extends NoteReport {
  bytes: Uint8Array;
  description: Description;
}

export interface RenderedFile extends Size, NoteReport {
  bytes: Uint8Array;
  format: OutputFormat;
  mediaType: string;
  /** For format `raw`: what the bytes are. */
  pixelFormat?: PixelFormat;
  /** With `partial`: the areas that are not exact. */
  estimated?: Region[];
  /** The window that was used. */
  window?: readonly [low: number, high: number];
}

/** Encodes and decodes pixels, and whole picture files. Calls may overlap, and arguments are never changed or detached. */
export interface Codec extends PixelCodec {
  /** From a PNG, JPEG, TIFF or any other picture file to a compressed one, with its metadata. */
  compress(file: Uint8Array, options?: CompressOptions): Promise<Compressed>;
  /** From a compressed file, or a prefix of one, to a PNG, JPEG, WebP, AVIF or TIFF. */
  render(bytes: Uint8Array, options?: RenderOptions): Promise<RenderedFile>;
}
