// Keeping and restoring originals, within a request's share of the budget.

import { openRestoration } from "../coding/restore.js";
import type { ByteSource } from "../core/bytes/byte-source.js";
import { type Content, joinContents } from "../core/bytes/content.js";
import { copyBytes } from "../core/bytes/copy.js";
import type { Original, OriginalHost } from "../core/codec/original.js";
import { type Loss, loss } from "../core/notes.js";
import { IN_BACKGROUND } from "../core/work/call.js";
import { Scope } from "./runtime/scope.js";

/** Small pieces are gathered up to this, since each one that is kept has a cost of its own. */
const KEPT_BYTES = 2 ** 20;

export function originalHostOf(scope: Scope, maxBytes: number): OriginalHost {
  const { engine, options } = scope;
  const { maxPixels, maxStreamedPixels } = engine.settings;
  return {
    host: scope.host,
    limits: { maxPixels, maxStreamedPixels, maxBytes },
    work: (bytes, step) =>
      Scope.run(engine, { signal: options.signal }, (own) =>
        own.work(bytes, (call) => call.subcall(step, IN_BACKGROUND)),
      ),
  };
}

/** Nothing is given out before all of it has been rebuilt and its hash checked. A large one lies in a temporary file. */
export async function restoreOriginal(
  source: ByteSource,
  scope: Scope,
  maxBytes: number = Infinity,
): Promise<[Original, Content]> {
  const { original, run } = await openRestoration(source, {
    ...originalHostOf(scope, maxBytes),
    onProgress: scope.options.onProgress,
  });
  await scope.expectToKeep(original.bytes);
  const [parts, gathered]: [Content[], Uint8Array] = [[], new Uint8Array(Math.min(KEPT_BYTES, original.bytes))];
  let length = 0;
  await run(async (bytes) => {
    for (let start = 0; start < bytes.length; ) {
      const count = Math.min(bytes.length - start, gathered.length - length);
      copyBytes(bytes, start, count, gathered, length);
      [start, length] = [start + count, (length + count) % gathered.length];
      if (length === 0) parts.push(await scope.keep(gathered));
    }
  });
  if (length > 0) parts.push(await scope.keep(gathered.subarray(0, length)));
  return [original, joinContents(parts)];
}

/** Rebuilds it only to check its hash. */
export async function proveOriginal(source: ByteSource, scope: Scope, maxBytes: number = Infinity): Promise<Original> {
  const { original, run } = await openRestoration(source, originalHostOf(scope, maxBytes));
  await run(() => {});
  return original;
}

/** For a result that is made from the pages of a file alone. */
export function lossesBeyondPages(original: Original | undefined): Loss[] {
  return (original?.beyondPages ?? []).map((code) =>
    loss(
      code,
      `The original has ${code === "pages" ? "further pictures" : code} that the stored pages lack. Restore it to have everything.`,
    ),
  );
}
