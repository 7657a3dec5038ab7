// From one page of an upload to a compressed file.

import { encode } from "../coding/encode.js";
import type { EncodeOptions } from "../coding/options.js";
import type { Content } from "../core/bytes/content.js";
import { memoryContent } from "../core/bytes/content.js";
import type { CodecDefinition } from "../core/codec/definition.js";
import { throwIfAborted } from "../core/errors.js";
import { pixelSourceOf } from "../core/image/pixel-source.js";
import { checkRawBytes, checkSize } from "../core/limits.js";
import type { MetadataChoice } from "../core/metadata/edits.js";
import { chooseMetadata } from "../core/metadata/edits.js";
import type { Note } from "../core/notes.js";
import { checkResult } from "./checking.js";
import { footprint } from "./footprint.js";
import type { Input } from "./input.js";
import type { Scope } from "./scope.js";

/** How every page of an upload is to be coded. */
export interface Recipe {
  codec: CodecDefinition;
  options: EncodeOptions;
  metadata: MetadataChoice;
  verify: boolean;
  /** Takes what reading has found to say. It throws if that is more than the caller will accept. */
  note(notes: readonly Note[]): void;
}

export async function encodePage(
  input: Input,
  { codec, options, metadata, verify, note }: Recipe,
  scope: Scope,
): Promise<Content> {
  const { maxPixels } = scope.engine.settings;
  checkSize(input, maxPixels);
  checkRawBytes(input.samples * input.sampleBytes);
  // The coded bytes lie once in the workers' memory, and once in the result. Verifying adds a decode.
  const bytes = await scope.work(input.readingBytes + footprint(codec, input, verify ? 3.5 : 1.5), async (call) => {
    const source = pixelSourceOf(chooseMetadata(await input.read(call), metadata), maxPixels);
    note(input.notes);
    throwIfAborted(call.options.signal);
    const { bytes: coded } = await encode(source, options, call);
    note(await checkResult(source, coded, verify, call));
    return coded;
  });
  scope.engine.megapixels.encoded += (input.width * input.height) / 1e6;
  return memoryContent(bytes);
}
