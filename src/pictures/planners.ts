// The per-pixel work on ordinary pictures that sharp does not do. Workers load this, and so it must not load sharp.

import type { Metadata } from "../core/image/image.js";
import { rowMapper } from "../core/work/map-rows.js";
import { type Offloadable, plannersOf } from "../core/work/offload.js";
import { asOneTask, type Planners } from "../core/work/plan.js";
import { convertRows, signLabRows } from "./convert.js";
import { type BmpHeader, readBmpPixels } from "./read/bmp.js";
import { inspectJpeg } from "./read/jpeg/inspect.js";
import { READ_METADATA } from "./read/metadata.js";
import { interpretRows } from "./read/pieces/interpret.js";
import { placePieces } from "./read/pieces/unpack.js";
import { type PnmHeader, readPnmPixels } from "./read/pnm.js";
import { planJpeg } from "./write/own-jpeg.js";
import { planPacking } from "./write/pack-pieces.js";
import { WRITE_PNG_METADATA } from "./write/png-metadata.js";

export interface ReadPixels<Kind extends string, Header> {
  kind: Kind;
  bytes: Uint8Array;
  header: Header;
  output: Uint8Array;
}

export type ReadOwnFormat = ReadPixels<"pictures.readBmp", BmpHeader> | ReadPixels<"pictures.readPnm", PnmHeader>;

/** A page's metadata as a JSON object. Its parsers are slow to load and to run, so a worker always does it. */
export const DESCRIBE_METADATA: Offloadable<[Metadata, warnings: string[]], Promise<string>> = {
  kind: "pictures.describeMetadata",
  async run([metadata, warnings]) {
    const { notes, ...values } = (await import("./parse-metadata.js")).parseMetadata(metadata);
    return JSON.stringify({ ...values, notes: [...warnings, ...notes] });
  },
};

/** The same holds for the words of a page's OCR. */
export const STRIP_MARKUP: Offloadable<string, Promise<string>> = {
  kind: "pictures.stripMarkup",
  run: async (text) => (await import("./plain-text.js")).plainTextOf(text),
};

export const PICTURE_PLANNERS: Planners = {
  ...plannersOf(READ_METADATA, WRITE_PNG_METADATA, DESCRIBE_METADATA, STRIP_MARKUP),
  "pictures.convert": rowMapper(convertRows),
  "pictures.signLab": rowMapper(signLabRows),
  "pictures.interpret": rowMapper(interpretRows),
  "pictures.packPieces": planPacking,
  "pictures.writeJpeg": planJpeg,
  "pictures.placePieces": asOneTask(placePieces),
  "pictures.inspectJpeg": asOneTask(inspectJpeg),
  "pictures.readBmp": asOneTask(({ bytes, header, output }: ReadPixels<string, BmpHeader>) =>
    readBmpPixels(bytes, header, output),
  ),
  "pictures.readPnm": asOneTask(({ bytes, header, output }: ReadPixels<string, PnmHeader>) =>
    readPnmPixels(bytes, header, output),
  ),
};
