// What the Node and browser entries both export.

export type { ChannelRole } from "../core/channel-roles.js";
export { type ErrorCode, WavepoolError } from "../core/errors.js";
export type { CodecName, Description, LevelDescription } from "../core/file-format.js";
export type { Region } from "../core/geometry.js";
export type { DecodedImage, Image, InputImage, Metadata, PlanarImage } from "../core/image.js";
export type { JobOptions } from "../core/job.js";
export type { Mode, SampleType } from "../core/modes.js";
export type { ByteStream } from "../core/stream-source.js";
export { type Codec, type EncodedLevel, inspect } from "./codec.js";
export type { DecodeIntoOptions, DecodeOptions, EncodeOptions } from "./options.js";
