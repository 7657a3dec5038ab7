// A page's title, timing, text and annotations. The first two are small and precede the pixels.

import { concat } from "../../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import { damaged } from "../../../core/errors.js";
import {
  type PageLabel,
  type StoredFields,
  TEXT_KINDS,
  type TextKind,
  textKindOf,
  timingOf,
  type WrittenField,
} from "../../../core/image/page-fields.js";
import { type PackedWritings, packField, unpackField } from "../../../core/metadata/packed-fields.js";
import { type Offloadable, spend } from "../../../core/work/offload.js";
import { leafChunk } from "./chunks.js";

export const FIELD_TAGS = {
  title: "titl",
  timing: "time",
  text: "text",
  annotations: "anno",
  maxError: "near",
} as const;
const TIMING_BYTES = 8;

/** The contents of a page's optional chunks, by their tags. */
export type Leaves = Map<string, Uint8Array>;

/** Nothing for a field that is not given. */
function fieldChunk(field: WrittenField, text: string | undefined): Uint8Array {
  if (text === undefined) return new Uint8Array(0);
  const packed = packField(field, text);
  const kind = field === "text" ? [TEXT_KINDS.indexOf(textKindOf(text))] : [];
  return leafChunk(FIELD_TAGS[field], concat([Uint8Array.from(kind), packed]));
}

/** Setting deflate up costs about as much as unpacking this many bytes. */
const COST_PER_TEXT = 2 ** 14;

/** The chunks share one buffer, since a garbage collection would have to visit a buffer for each page of a book. */
export const PACK_FIELDS: Offloadable<[WrittenField, readonly string[]], { bytes: Uint8Array; lengths: number[] }> = {
  kind: "wvp.packField",
  run([field, texts]) {
    spend(COST_PER_TEXT * texts.length);
    const chunks = texts.map((text) => fieldChunk(field, text));
    return { bytes: concat(chunks), lengths: chunks.map(({ length }) => length) };
  },
};

function timingChunk(label: PageLabel): Uint8Array {
  const timing = timingOf(label);
  return timing
    ? leafChunk(FIELD_TAGS.timing, bytesOf(Uint32Array.of(timing.duration, timing.loops)))
    : new Uint8Array(0);
}

export function maxErrorChunk(maxError: number): Uint8Array {
  return leafChunk(FIELD_TAGS.maxError, bytesOf(Float64Array.of(maxError)));
}

/** How far the samples were moved before they were coded, if at all. */
export function maxErrorIn(leaves: Leaves): number | undefined {
  const chunk = leaves.get(FIELD_TAGS.maxError);
  return chunk?.length === 8 ? viewOf(chunk).getFloat64(0, true) : undefined;
}

export function fieldChunksOf(fields: StoredFields): [before: Uint8Array, after: Uint8Array] {
  return [
    concat([fieldChunk("title", fields.title), timingChunk(fields)]),
    concat([fieldChunk("text", fields.text), fieldChunk("annotations", fields.annotationsJson)]),
  ];
}

export function labelIn(leaves: Leaves): PageLabel {
  const [title, timing] = [leaves.get(FIELD_TAGS.title), leaves.get(FIELD_TAGS.timing)];
  if (timing && timing.length !== TIMING_BYTES) throw damaged("a page's timing has an impossible length");
  return {
    ...(title && { title: unpackField("title", title) }),
    ...(timing && { duration: viewOf(timing).getUint32(0, true), loops: viewOf(timing).getUint32(4, true) }),
  };
}

/** A kind that a later release adds is still text. */
export function textKindIn(leaves: Leaves): TextKind | undefined {
  const chunk = leaves.get(FIELD_TAGS.text);
  return chunk && (TEXT_KINDS[chunk[0] ?? 0] ?? "plain");
}

export function writingsIn(leaves: Leaves): PackedWritings {
  return { text: leaves.get(FIELD_TAGS.text)?.subarray(1), annotations: leaves.get(FIELD_TAGS.annotations) };
}
