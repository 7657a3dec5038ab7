// What the Node and browser entries both export.

// The codecs add their options to the types below.
import "../codecs/index.js";

export type { ByteStream } from "../core/bytes/stream-source.js";
export type { CodecName, Description, LevelDescription } from "../core/codec/description.js";
export type { Original, OriginalFormat } from "../core/codec/original.js";
export { type ErrorCode, WavepoolError } from "../core/errors.js";
export type { ChannelRole } from "../core/image/channel-roles.js";
export type { Region } from "../core/image/geometry.js";
export type { DecodedImage, Image, InputImage, Metadata, PlanarImage } from "../core/image/image.js";
export type { Mode } from "../core/image/modes.js";
export type { PageFields } from "../core/image/page-fields.js";
export type { SampleType } from "../core/image/sample-types.js";
export type { WarningCode } from "../core/notes.js";
/** The earlier name of `CallOptions`. */
export type { CallOptions, CallOptions as JobOptions } from "../core/work/executor.js";
export { type BundleOptions, type BundlePart, bundle } from "./bundle.js";
export type { Codec, EncodedLevel } from "./codec.js";
export { inspect, readPage } from "./inspect.js";
export type { DecodeIntoOptions, DecodeOptions, EncodeOptions, StreamOptions } from "./options.js";
export type { RestoredFile } from "./restore.js";
