// The per-pixel work on ordinary pictures that sharp does not do. Workers load this, and so it must not load sharp.

import type { PictureMode } from "../core/modes.js";
import type { Handlers } from "../kernels/workspace.js";
import { type Convert, convertRows, type SignLab, signLabRows } from "./convert.js";
import { type BmpHeader, readBmpPixels } from "./read/bmp.js";
import { type SurveyJpeg, surveyJpeg } from "./read/jpeg/survey.js";
import { type Interpret, interpretRows } from "./read/pieces/interpret.js";
import { type PlacePieces, placePieces } from "./read/pieces/unpack.js";
import { type PnmHeader, readPnmPixels } from "./read/pnm.js";

export interface ReadPixels<Kind extends string, Header> {
  kind: Kind;
  bytes: Uint8Array;
  header: Header;
  output: Uint8Array;
}

export type PictureOperation =
  | Convert
  | SignLab
  | Interpret
  | PlacePieces
  | SurveyJpeg
  | ReadPixels<"pictures.readBmp", BmpHeader>
  | ReadPixels<"pictures.readPnm", PnmHeader>;

export const PICTURE_HANDLERS: Handlers<PictureOperation> = {
  "pictures.convert": convertRows,
  "pictures.signLab": signLabRows,
  "pictures.interpret": interpretRows,
  "pictures.placePieces": placePieces,
  "pictures.surveyJpeg": surveyJpeg,
  "pictures.readBmp": ({ bytes, header, output }): PictureMode => readBmpPixels(bytes, header, output),
  "pictures.readPnm": ({ bytes, header, output }): void => readPnmPixels(bytes, header, output),
};
