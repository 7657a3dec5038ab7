import type { FileFormat } from "../core/file-format.js";
import type { Handlers } from "../kernels/workspace.js";
import { PgfReader } from "./decode/reader.js";
import { cropOldBitmap, decodeBase, decodeShared, readIntegers, synthesise } from "./decode/synthesise.js";
import { analyse, encodeBase, encodeShared, writeIntegers } from "./encode/analyse.js";
import { encodePgf, settlePgf } from "./encode/encode.js";
import { SIGNATURE } from "./header.js";
import type { PgfOperation } from "./operations.js";

export const PGF: FileFormat = {
  name: "pgf",
  mediaType: "image/pgf",
  signature: SIGNATURE,
  optionNames: ["quality", "levels", "tiled", "favorSpeed"],
  settle: settlePgf,
  encode: encodePgf,
  open: PgfReader.open,
  // The LL planes hold a third of all values, and shared macroblocks up to as many again.
  workingBytesPerSample: (sampleBytes) => (sampleBytes > 1 ? 3 : 1.5),
};

export const PGF_HANDLERS: Handlers<PgfOperation> = {
  "pgf.analyse": analyse,
  "pgf.encodeBase": encodeBase,
  "pgf.encodeShared": encodeShared,
  "pgf.writeIntegers": writeIntegers,
  "pgf.readIntegers": readIntegers,
  "pgf.synthesise": synthesise,
  "pgf.decodeBase": decodeBase,
  "pgf.decodeShared": decodeShared,
  "pgf.cropOldBitmap": cropOldBitmap,
};
