// The restore command.

import { BOOK_CODEC } from "../coding/codec-choice.js";
import { HEADER_READ_BYTES, readingAhead } from "../core/bytes/byte-source.js";
import { ORIGINAL_FORMATS } from "../core/codec/original.js";
import { INPUT_EXTENSIONS } from "../pictures/formats.js";
import { restoreOriginal } from "../service/originals.js";
import type { Scope } from "../service/runtime/scope.js";
import { runBatch } from "./batch.js";
import type { Outcome } from "./batch-report.js";
import { outputsOf } from "./convert.js";
import { findInputs } from "./folders.js";
import { extensionOf, type Input, openCompressed, withContent } from "./inputs.js";
import type { Flags } from "./terminal.js";

/** `a.jpg.wvp` gives `a.jpg`, and `a.wvp` gets the extension of its original's format. */
function hasOwnExtension({ path }: Input): boolean {
  return INPUT_EXTENSIONS.includes(extensionOf(path.replace(/\.wvp$/i, ""))) && /\.wvp$/i.test(path);
}

export async function restoreCommand(paths: string[], flags: Flags): Promise<void> {
  const inputs = await findInputs(paths, [BOOK_CODEC.name]);
  const outputs = await outputsOf(inputs, flags);
  const restoreOne = (input: Input, scope: Scope): Promise<Outcome> =>
    withContent(input, async (compressed, modified) => {
      const { width, height, original: stated } = (await openCompressed(compressed, Infinity, {})).header;
      const extension = hasOwnExtension(input) ? "" : ORIGINAL_FORMATS[stated?.format ?? "raw"].extension;
      const output = stated ? await outputs.claim(input, extension) : "";
      const [original, content] = await restoreOriginal(readingAhead(compressed, HEADER_READ_BYTES), scope);
      await outputs.write(output, content, modified);
      const sizes = { inputBytes: compressed.length, bytes: content.length, width, height };
      return { output, ...sizes, notes: [], losses: [], facts: { original }, remark: ", byte for byte" };
    });
  await runBatch({ inputs, ignored: [] }, flags, await outputs.destinationOf(inputs), (input, scope) =>
    outputs.inTurn(input, () => restoreOne(input, scope)),
  );
}
