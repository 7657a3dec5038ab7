// The work that PGF's plans send to workers.

import type { Box } from "../core/geometry.js";
import type { Raster } from "../core/raster.js";
import type { Plane } from "../kernels/plane.js";
import type { Geometry } from "./layout.js";
import type { RowFormat } from "./row-format.js";
import type { BlockShape } from "./runs.js";

/** In `places`, a macroblock that only this operation touches, and so codes by itself. */
export const OWN_BLOCK = -1;

/** Macroblocks that several operations touch lie uncoded in `values`. `places` has an entry for each block of each run. */
export interface SharedValues {
  values: Uint8Array;
  places: number[];
}

export interface SharedBlock extends BlockShape {
  block: number;
  /** Its offset in the shared values. */
  place: number;
}

/** Where an encoding operation puts its macroblocks. */
export interface BlockOutput {
  geometry: Geometry;
  favorSpeed: boolean;
  coded: Uint8Array;
}

/** The macroblocks that an operation wrote, one after the other. */
export interface CodedBlocks {
  blocks: number[];
  lengths: number[];
}

/** `halve` and `keep` only pass a channel on, at half or full size. */
export type ChannelAnalysis = { channel: number; low: Plane } & (
  | { action: "filter"; step: number }
  | { action: "halve" | "keep" }
);

/** Each raster starts at row `top`. */
export interface PixelInput {
  rasters: Raster[];
  rowBytes: number;
  top: number;
  bottom: number;
  format: RowFormat;
}

/** One forward step on a stripe, from pixels or from one channel's plane. `top` and `bottom` count rows at half size. */
export interface Analyse extends BlockOutput {
  kind: "pgf.analyse";
  input: PixelInput | Plane;
  channels: ChannelAnalysis[];
  top: number;
  bottom: number;
  shared: SharedValues;
}

/** Codes a stripe of a channel's last LL band. */
export interface EncodeBase extends BlockOutput {
  kind: "pgf.encodeBase";
  channel: number;
  plane: Plane;
  top: number;
  bottom: number;
  shared: SharedValues;
}

export interface EncodeShared extends BlockOutput {
  kind: "pgf.encodeShared";
  values: Uint8Array;
  blocks: SharedBlock[];
}

/** Files without wavelet steps hold their planes as plain integers. */
export interface WriteIntegers {
  kind: "pgf.writeIntegers";
  plane: Plane;
  integers: Uint8Array;
}

export interface ReadIntegers {
  kind: "pgf.readIntegers";
  integers: Uint8Array;
  valueBytes: number;
  plane: Plane;
}

export interface InverseStep {
  from: "step";
  channel: number;
  step: number;
  low: Plane;
}

export type ChannelSynthesis = InverseStep | { from: "plane"; plane: Plane; isHalved: boolean };

/** `coded` holds an operation's own macroblocks in order of use. */
export interface BlockInput {
  geometry: Geometry;
  coded: Uint8Array;
  shared: SharedValues;
}

/** Each raster starts at the corner of the operation's box. */
export interface PixelOutput {
  rasters: Raster[];
  rowBytes: number;
  format: RowFormat;
}

/** Makes `box` of one channel's plane, or of the picture. */
export interface Synthesise extends BlockInput {
  kind: "pgf.synthesise";
  box: Box;
  channels: ChannelSynthesis[];
  output: PixelOutput | Plane;
}

/** Decodes `box` of a channel's last LL band. */
export interface DecodeBase extends BlockInput {
  kind: "pgf.decodeBase";
  channel: number;
  box: Box;
  output: Plane;
}

export interface DecodeShared {
  kind: "pgf.decodeShared";
  geometry: Geometry;
  coded: Uint8Array;
  values: Uint8Array;
  blocks: SharedBlock[];
}

/** Before version 7 a bitmap's plane held packed bytes, in rows `pitch` apart. */
export interface CropOldBitmap {
  kind: "pgf.cropOldBitmap";
  packed: Uint8Array;
  pitch: number;
  width: number;
  box: Box;
  output: Raster;
}

export type PgfOperation =
  | Analyse
  | EncodeBase
  | EncodeShared
  | WriteIntegers
  | ReadIntegers
  | Synthesise
  | DecodeBase
  | DecodeShared
  | CropOldBitmap;
