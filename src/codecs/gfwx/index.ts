import type { CodecDefinition } from "../../core/codec/definition.js";
import { range } from "../../core/lists.js";
import { SCRATCH_PER_SAMPLE_BYTE } from "./cuts.js";
import { planDecode } from "./decode-plan.js";
import { encodeGfwx } from "./encode.js";
import { planEncode } from "./encode-plan.js";
import { BEST_QUALITY, SIGNATURE } from "./header.js";
import { GFWX_FIELDS, type GfwxOptions, gfwxOptionsFromText, resolveGfwxOptions } from "./options.js";
import { GfwxReader } from "./reader.js";

declare module "../../core/codec/description.js" {
  interface OptionsByCodec {
    gfwx: GfwxOptions;
  }
}

export const GFWX: CodecDefinition = {
  name: "gfwx",
  mediaType: "image/gfwx",
  signature: SIGNATURE,
  abilities: {
    hasChecksums: false,
    hasPlanes: false,
    sampleTypes: ["u8", "i8", "u16", "i16"],
    qualities: range(0, 11).map((halvings) => BEST_QUALITY >> halvings),
  },
  options: GFWX_FIELDS,
  fromText: gfwxOptionsFromText,
  resolveOptions: resolveGfwxOptions,
  encode: encodeGfwx,
  open: GfwxReader.open,
  planners: { "gfwx.encode": planEncode, "gfwx.decode": planDecode },
  workingBytesPerSample: (sampleBytes) => SCRATCH_PER_SAMPLE_BYTE * sampleBytes,
};
