// Compresses the titles, texts and annotations that a bundle gives its pages. Each is compressed once, however many pages get it.

import type { Reading } from "../core/bytes/byte-source.js";
import { totalLength } from "../core/bytes/bytes.js";
import type { PageEdits } from "../core/codec/muxer.js";
import { WRITTEN_FIELDS, type WrittenField } from "../core/image/page-fields.js";
import { at, sum } from "../core/lists.js";
import { reserve } from "../core/work/offload.js";
import { BOOK_CODEC, muxerOf } from "./codec-choice.js";

/** `null` removes a field. */
export type FieldTexts = Partial<Record<WrittenField, string | null>>;

const [MAX_PARTS_IN_BATCH, MAX_TEXT_IN_BATCH] = [512, 2 ** 20];

/** Runs of parts whose fields are worth one trip to a worker, and do not hold it up. */
export function* batchesOf<Part extends FieldTexts>(parts: Iterable<Part>): Generator<Part[]> {
  let [batch, characters]: [Part[], number] = [[], 0];
  for (const part of parts) {
    characters += sum(WRITTEN_FIELDS.map((field) => part[field]?.length ?? 0));
    if (batch.push(part) < MAX_PARTS_IN_BATCH && characters < MAX_TEXT_IN_BATCH) continue;
    yield batch;
    [batch, characters] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}

export class FieldPacker {
  private readonly packed: Record<WrittenField, Map<string, Uint8Array>> = {
    title: new Map(),
    text: new Map(),
    annotations: new Map(),
  };

  /** Compresses what is new among the fields of these parts. */
  *pack(parts: readonly FieldTexts[]): Reading<void> {
    for (const field of WRITTEN_FIELDS) {
      const known = this.packed[field];
      const given = parts.map((part) => part[field]).filter((text) => text !== undefined && text !== null);
      const texts = [...new Set(given.filter((text) => !known.has(text)))];
      if (texts.length === 0) continue;
      const chunks = yield* muxerOf(BOOK_CODEC).packFields(field, texts);
      yield* reserve(totalLength(chunks));
      for (const [index, text] of texts.entries()) known.set(text, at(chunks, index));
    }
  }

  /** For a part that has been packed. */
  editsOf({ title, text, annotations }: FieldTexts): PageEdits {
    const packedOf = (field: WrittenField, given: string | null | undefined): Uint8Array | null | undefined =>
      given === undefined || given === null ? given : this.packed[field].get(given);
    return {
      title: packedOf("title", title),
      text: packedOf("text", text),
      annotations: packedOf("annotations", annotations),
    };
  }
}
