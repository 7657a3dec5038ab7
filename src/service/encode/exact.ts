// Exact files: those that keep the upload's own bytes.

import { BOOK_CODEC } from "../../coding/codec-choice.js";
import type { Content } from "../../core/bytes/content.js";
import { formatBytes } from "../../core/bytes/format-bytes.js";
import type { CodecDefinition } from "../../core/codec/definition.js";
import type { CodecName } from "../../core/codec/description.js";
import type { KeptFile, OriginalKeeper } from "../../core/codec/original.js";
import { invalidOption } from "../../core/errors.js";
import { type Note, remark, reportOf } from "../../core/notes.js";
import { originalHostOf } from "../originals.js";
import { type EncodeParameters, parsePage } from "../parameters.js";
import type { Scope } from "../runtime/scope.js";
import type { PageSettings } from "./encode-page.js";
import type { Input } from "./input.js";

/** `exact` chooses the codec that can do it. */
export function codecNameOf({ codec, exact }: EncodeParameters, usual: CodecName): CodecName {
  return codec ?? (exact ? BOOK_CODEC.name : usual);
}

export function checkExact(
  { exact, metadata = "keep", page }: EncodeParameters,
  codec: CodecDefinition,
  isLossy: boolean,
): void {
  const obstacles: [isThere: boolean, what: string][] = [
    [!codec.originals, `codec ${codec.name}`],
    [metadata !== "keep", `metadata=${metadata}, since the original has all of it`],
    [typeof parsePage(page) === "number", "a single page"],
    [isLossy, "a lossy option"],
  ];
  const [, what] = obstacles.find(([isThere]) => isThere) ?? [];
  if (exact && what) throw invalidOption(`exact keeps the whole file, and cannot go with ${what}.`);
}

/** What the pages lack is no loss then, but people should still know where to find it. */
export function notesOfExactFile(notes: readonly Note[], bytes: number, uploadBytes: number): Note[] {
  const lacking = reportOf(notes).losses.map(({ detail }) => detail);
  return [
    ...notes.filter(({ code }) => code === undefined),
    ...(lacking.length > 0
      ? [
          remark(
            `The original is kept whole, and restore gives it back. Its pages alone have less: ${lacking.join(" ")}`,
          ),
        ]
      : []),
    ...(bytes > uploadBytes
      ? [
          remark(
            `The exact file takes ${formatBytes(bytes)}, which is more than the ${formatBytes(uploadBytes)} of its source.`,
          ),
        ]
      : []),
  ];
}

export function keepOriginal(
  pages: Content,
  upload: Content,
  input: Input,
  { codec, findings }: Pick<PageSettings, "codec" | "findings">,
  notes: readonly Note[],
  scope: Scope,
): Promise<Content> {
  const file: KeptFile = {
    content: upload,
    format: input.format,
    beyondPages: reportOf(notes).losses.map(({ code }) => code),
    findings,
    hintsFor: async (page, format) => (page === 0 ? input : await input.openPage(page)).hintsFor?.(format),
  };
  return (codec.originals as OriginalKeeper).attach(pages, file, scope.keep, originalHostOf(scope, Infinity));
}
