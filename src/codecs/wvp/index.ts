import type { CodecDefinition } from "../../core/codec/definition.js";
import { SAMPLE_TYPES } from "../../core/image/sample-types.js";
import { rowMapper } from "../../core/work/map-rows.js";
import { plannersOf } from "../../core/work/offload.js";
import { WVP_BINDING } from "./container/binding.js";
import { SIGNATURE } from "./container/directory.js";
import { PACK_FIELD } from "./container/field-chunks.js";
import { CHANGE_USER_DATA, CHECK_USER_DATA, JOIN_USER_DATA } from "./container/user-chunks.js";
import { cropPackedRows } from "./decode/paint.js";
import { planDecode } from "./decode/plan.js";
import { WvpReader } from "./decode/reader.js";
import { PACK_ATTACHMENTS } from "./encode/assembly.js";
import { encodeWvp } from "./encode/encode.js";
import { encodeLargeWvp } from "./encode/encode-large.js";
import { planEncode, planLearning, planPart } from "./encode/plan.js";
import { planSurvey } from "./encode/survey.js";
import type { WvpOptions } from "./options.js";
import { settleWvp, WVP_FIELDS } from "./options.js";

declare module "../../core/codec/definition.js" {
  interface OptionsByCodec {
    wvp: WvpOptions;
  }
}

export const WVP: CodecDefinition = {
  name: "wvp",
  mediaType: "image/vnd.wavepool",
  signature: SIGNATURE,
  abilities: { hasChecksums: true, hasPlanes: false, sampleTypes: SAMPLE_TYPES, qualities: [] },
  options: WVP_FIELDS,
  settle: settleWvp,
  encode: encodeWvp,
  encodeLarge: encodeLargeWvp,
  open: WvpReader.open,
  binding: WVP_BINDING,
  planners: {
    ...plannersOf(PACK_ATTACHMENTS, PACK_FIELD, JOIN_USER_DATA, CHECK_USER_DATA, CHANGE_USER_DATA),
    "wvp.survey": planSurvey,
    "wvp.tally": planSurvey,
    "wvp.encode": planEncode,
    "wvp.learn": planLearning,
    "wvp.encodePart": planPart,
    "wvp.decode": planDecode,
    "wvp.cropPacked": rowMapper(cropPackedRows),
  },
  // The means of every level are a third of all samples, in lanes of 2 or 4 bytes.
  workingBytesPerSample: (sampleBytes) => (sampleBytes > 1 ? 2 : 1),
};
