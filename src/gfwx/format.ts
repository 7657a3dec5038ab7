import type { FileFormat } from "../core/file-format.js";
import type { Handlers } from "../kernels/workspace.js";
import { decodeBlocks, encodeBlocks } from "./blocks.js";
import { encodeGfwx } from "./encode.js";
import { SIGNATURE } from "./header.js";
import type { GfwxOperation } from "./operations.js";
import { settleGfwx } from "./options.js";
import { GfwxReader } from "./reader.js";
import { analyse, synthesise } from "./transform.js";

export const GFWX: FileFormat = {
  name: "gfwx",
  mediaType: "image/gfwx",
  signature: SIGNATURE,
  optionNames: ["quality", "chromaScale", "blockSize", "filter", "coder", "intent", "program", "tiled"],
  settle: settleGfwx,
  encode: encodeGfwx,
  open: GfwxReader.open,
  // Every level's details and all pictures but the largest, in lanes twice a sample's size.
  workingBytesPerSample: (sampleBytes) => 3.6 * sampleBytes,
};

export const GFWX_HANDLERS: Handlers<GfwxOperation> = {
  "gfwx.analyse": analyse,
  "gfwx.synthesise": synthesise,
  "gfwx.encodeBlocks": encodeBlocks,
  "gfwx.decodeBlocks": decodeBlocks,
};
