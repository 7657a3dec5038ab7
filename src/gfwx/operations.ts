// The work that GFWX's plans send to workers.

import type { Box, Size } from "../core/geometry.js";
import type { Raster } from "../core/raster.js";
import type { Plane } from "../kernels/plane.js";
import type { Coding } from "./header.js";

/** What one wavelet step turns a plane into. */
export type Bands =
  /** The details keep their places, and `low` has the rest. */
  | { low: Plane; details: Plane; quantiser: number | undefined }
  /** The outer step of a Bayer channel. */
  | { phases: Plane[] };

/** Rows of samples. Each raster starts at the corner of the rows that the operation touches. */
export interface PixelRows {
  rasters: Raster[];
  rowBytes: number;
  /** For each plane of a layer, its sample in a pixel. */
  order: number[];
}

/** One forward step on `box` of a plane of `size`, or of every channel of the pixels. */
export interface Analyse {
  kind: "gfwx.analyse";
  coding: Coding;
  size: Size;
  box: Box;
  input: PixelRows | Plane;
  outputs: Bands[];
}

/** Makes `box` of a plane of `size`, or of the pixels. An input that is a plane needs no inverse step. */
export interface Synthesise {
  kind: "gfwx.synthesise";
  coding: Coding;
  size: Size;
  box: Box;
  inputs: (Bands | Plane)[];
  output: PixelRows | Plane;
}

/** One level of one pyramid, as the block coder sees it. */
export interface CodedPyramid {
  size: Size;
  details: Plane;
  /** The next level, with the still coarser ones in place at its even positions. At the top, the one value left. */
  parents: Plane;
  isChroma: boolean;
  quality: number;
  turboRunOrder: number;
}

/** A rectangle of one channel's blocks at one level, counted in blocks. */
export interface BlockWork {
  coding: Coding;
  blocks: Box;
  pyramids: CodedPyramid[];
  isTop: boolean;
  /** Whether a finer level will take these details as its parents. */
  hasChildren: boolean;
}

export interface EncodeBlocks extends BlockWork {
  kind: "gfwx.encodeBlocks";
}

export interface EncodedBlocks {
  /** Each block's length in words, as in the file's table. */
  lengths: Uint32Array;
  bytes: Uint8Array;
}

export interface DecodeBlocks extends BlockWork, EncodedBlocks {
  kind: "gfwx.decodeBlocks";
}

export type GfwxOperation = Analyse | Synthesise | EncodeBlocks | DecodeBlocks;
