// The per-pixel work on ordinary pictures that sharp does not do. Workers load this, and so it must not load sharp.

import { rowMapper } from "../core/work/map-rows.js";
import type { Planners } from "../core/work/plan.js";
import { asOneTask } from "../core/work/plan.js";
import { convertRows, signLabRows } from "./convert.js";
import { type BmpHeader, readBmpPixels } from "./read/bmp.js";
import { surveyJpeg } from "./read/jpeg/survey.js";
import { interpretRows } from "./read/pieces/interpret.js";
import { placePieces } from "./read/pieces/unpack.js";
import { type PnmHeader, readPnmPixels } from "./read/pnm.js";
import { planPacking } from "./write/pack-pieces.js";

export interface ReadPixels<Kind extends string, Header> {
  kind: Kind;
  bytes: Uint8Array;
  header: Header;
  output: Uint8Array;
}

export type ReadOwnFormat = ReadPixels<"pictures.readBmp", BmpHeader> | ReadPixels<"pictures.readPnm", PnmHeader>;

export const PICTURE_PLANNERS: Planners = {
  "pictures.convert": rowMapper(convertRows),
  "pictures.signLab": rowMapper(signLabRows),
  "pictures.interpret": rowMapper(interpretRows),
  "pictures.packPieces": planPacking,
  "pictures.placePieces": asOneTask(placePieces),
  "pictures.surveyJpeg": asOneTask(surveyJpeg),
  "pictures.readBmp": asOneTask(({ bytes, header, output }: ReadPixels<string, BmpHeader>) =>
    readBmpPixels(bytes, header, output),
  ),
  "pictures.readPnm": asOneTask(({ bytes, header, output }: ReadPixels<string, PnmHeader>) =>
    readPnmPixels(bytes, header, output),
  ),
};
