// The options of all codecs as routes and flags take them.

import { type Fields, pickValues } from "../core/options/fields.js";
import { CODEC_NAMES, CODECS, codecNamed, DEFAULT_CODEC } from "./codec-choice.js";
import type { EncodeOptions } from "./options.js";

/** An option that several codecs have gets the help of each. */
function mergeFields(): Fields {
  const fields: Fields = {};
  for (const { name: codec, options } of CODECS) {
    for (const [name, field] of Object.entries(options)) {
      const earlier = fields[name];
      const lead = earlier?.description ?? (name === "quality" ? "The codec's own scale, lossless by default." : "");
      fields[name] = { ...field, description: `${lead} ${codec.toUpperCase()}: ${field.description}`.trim() };
    }
  }
  return fields;
}

export const CODEC_FIELDS = {
  codec: {
    type: "string",
    enum: CODEC_NAMES,
    description: `The compressed format. Default ${DEFAULT_CODEC}, unless WAVEPOOL_DEFAULT_CODEC is set.`,
  },
  ...mergeFields(),
} as const satisfies Fields;

/** Picks the codec's options out of parsed fields, in the library's form. */
export function codecOptionsIn(values: Pick<EncodeOptions, "codec">): EncodeOptions {
  const options = pickValues(CODEC_FIELDS, values);
  return codecNamed(options.codec).fromText?.(options) ?? options;
}
