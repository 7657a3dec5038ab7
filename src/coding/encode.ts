// The one way to encode, for the library, the command and the service alike.

import type { CodecDefinition, EncodedFile, ResolvedOptions } from "../core/codec/definition.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import type { PixelFormat } from "../core/image/modes.js";
import type { PixelSource } from "../core/image/pixel-source.js";
import { SAMPLE_TRAITS } from "../core/image/sample-types.js";
import { quote } from "../core/options/checks.js";
import type { Call } from "../core/work/call.js";
import type { CallOptions } from "../core/work/executor.js";
import { CODECS, checkHasPlanes, codecNamed } from "./codec-choice.js";
import { checkCallOptions, type EncodeOptions } from "./options.js";

function checkSampleType({ name, abilities }: CodecDefinition, { sampleType }: PixelFormat): void {
  if (sampleType === undefined || abilities.sampleTypes.includes(sampleType)) return;
  const able = CODECS.filter((other) => other.abilities.sampleTypes.includes(sampleType)).map((other) => other.name);
  const what =
    abilities.sampleTypes.length === 0 && SAMPLE_TRAITS[sampleType].bytes < 4
      ? "signed samples, layers or extra channels"
      : `samples of type ${sampleType}`;
  throw new WavepoolError("unsupported", `${name.toUpperCase()} cannot hold ${what}. Use codec ${able.join(" or ")}.`);
}

/** Checks the names of the options. Returns those that belong to the call. */
export function checkEncodeOptions(options: EncodeOptions): CallOptions {
  const codec = codecNamed(options?.codec);
  for (const [name, value] of Object.entries(options ?? {})) {
    const owners = CODECS.filter((other) => Object.hasOwn(other.options, name));
    if (value !== undefined && owners.length > 0 && !owners.includes(codec))
      throw invalidOption(
        `${quote(name)} is not an option of codec ${codec.name}. It needs codec ${owners.map((owner) => owner.name).join(" or ")}.`,
      );
  }
  return checkCallOptions(options, ["codec", ...Object.keys(codec.options)], `codec ${codec.name}`);
}

/** Checks the options, against the picture's format too if that is known. */
export function resolveOptions(options: EncodeOptions, picture?: PixelFormat): [CodecDefinition, ResolvedOptions] {
  checkEncodeOptions(options);
  const codec = codecNamed(options.codec);
  if (picture) checkSampleType(codec, picture);
  return [codec, codec.resolveOptions(options, picture)];
}

export function encode(source: PixelSource, options: EncodeOptions, call: Call): Promise<EncodedFile> {
  const [codec, resolved] = resolveOptions(options, source);
  if (source.arrangement === "transformed") checkHasPlanes(codec);
  return codec.encode(source, resolved, call);
}
