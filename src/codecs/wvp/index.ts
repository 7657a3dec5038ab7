import type { CodecDefinition } from "../../core/codec/definition.js";
import { SAMPLE_TYPES } from "../../core/image/sample-types.js";
import { rowMapper } from "../../core/work/map-rows.js";
import { plannersOf } from "../../core/work/offload.js";
import { planHistogram } from "./analysis/histogram.js";
import { WVP_MUXER } from "./books/muxer.js";
import { PACK_ATTACHMENTS } from "./container/assembly.js";
import { SIGNATURE } from "./container/directory.js";
import { PACK_FIELDS } from "./container/field-chunks.js";
import { CHANGE_USER_DATA, CHECK_USER_DATA, JOIN_USER_DATA } from "./container/user-chunks.js";
import { encodeWvp } from "./encode.js";
import { encodeLargeWvp } from "./encode-large.js";
import { planMeasure, planRound } from "./lossy/sample-rows.js";
import { encodeLargeLossyWvp, encodeLossyWvp } from "./lossy/subjects.js";
import {
  isLossyWvp,
  LOSSLESS_QUALITY,
  type ResolvedWvpOptions,
  resolveWvpOptions,
  WVP_FIELDS,
  type WvpOptions,
} from "./options.js";
import { attachOriginal } from "./original/attach.js";
import { PACK_RECIPE_BLOCK, UNPACK_RECIPE_BLOCK } from "./original/blocks.js";
import { planPiecePacking } from "./original/pieces.js";
import { openOriginal } from "./original/restore.js";
import { encodeJpegPage } from "./pages/jpeg/encode.js";
import { PAGE_KINDS } from "./pages/kinds.js";
import { WvpReader } from "./reader.js";
import { cropPackedRows } from "./tiles/packed-pixels.js";

declare module "../../core/codec/description.js" {
  interface OptionsByCodec {
    wvp: WvpOptions;
  }
}

export const WVP: CodecDefinition = {
  name: "wvp",
  mediaType: "image/vnd.wavepool",
  signature: SIGNATURE,
  abilities: {
    hasChecksums: true,
    hasPlanes: false,
    sampleTypes: SAMPLE_TYPES,
    qualities: [LOSSLESS_QUALITY, 98, 95, 90, 80, 65, 40, 20, 5],
  },
  options: WVP_FIELDS,
  resolveOptions: resolveWvpOptions,
  allowsLoss: isLossyWvp,
  encode: (source, options: ResolvedWvpOptions, call) =>
    (isLossyWvp(options) ? encodeLossyWvp : encodeWvp)(source, options, call),
  encodeLarge: (picture, options: ResolvedWvpOptions, keep, call) =>
    (isLossyWvp(options) ? encodeLargeLossyWvp : encodeLargeWvp)(picture, options, keep, call),
  fileEncoder: {
    takes: (format, options: ResolvedWvpOptions) => format === "jpeg" && options.recompress !== false,
    encode: (file, { effort }: ResolvedWvpOptions, call) => encodeJpegPage(file, effort, call),
  },
  open: WvpReader.open,
  originals: { attach: attachOriginal, open: openOriginal },
  muxer: WVP_MUXER,
  planners: {
    ...plannersOf(PACK_ATTACHMENTS, PACK_FIELDS, JOIN_USER_DATA, CHECK_USER_DATA, CHANGE_USER_DATA),
    ...Object.assign({}, ...PAGE_KINDS.map(({ planners }) => planners)),
    ...plannersOf(PACK_RECIPE_BLOCK, UNPACK_RECIPE_BLOCK),
    "wvp.packPieces": planPiecePacking,
    "wvp.histogram": planHistogram,
    "wvp.measure": planMeasure,
    "wvp.round": planRound,
    "wvp.cropPacked": rowMapper(cropPackedRows),
  },
  // The LL bands of all levels are a third of all samples, in lanes of 2 or 4 bytes.
  workingBytesPerSample: (sampleBytes) => (sampleBytes > 1 ? 2 : 1),
};
