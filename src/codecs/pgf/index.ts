import type { CodecDefinition } from "../../core/codec/definition.js";
import { range } from "../../core/lists.js";
import { planDecode } from "./decode/order.js";
import { PgfReader } from "./decode/reader.js";
import { encodePgf, planEncode } from "./encode/encode.js";
import { SIGNATURE } from "./header.js";
import { SCRATCH_PER_VALUE } from "./needs.js";
import { PGF_FIELDS, type PgfOptions, resolvePgfOptions } from "./options.js";

declare module "../../core/codec/description.js" {
  interface OptionsByCodec {
    pgf: PgfOptions;
  }
}

export const PGF: CodecDefinition = {
  name: "pgf",
  mediaType: "image/pgf",
  signature: SIGNATURE,
  abilities: { hasChecksums: false, hasPlanes: true, sampleTypes: [], qualities: range(0, 11) },
  options: PGF_FIELDS,
  resolveOptions: resolvePgfOptions,
  encode: encodePgf,
  open: PgfReader.open,
  planners: { "pgf.encode": planEncode, "pgf.decode": planDecode },
  workingBytesPerSample: (sampleBytes) => SCRATCH_PER_VALUE * (sampleBytes > 1 ? 4 : 2),
};
