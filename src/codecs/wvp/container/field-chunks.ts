// A page's title, timing, text and annotations. The first two are small and precede the pixels.

import { zlibSync } from "fflate";
import { concat } from "../../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import { damaged } from "../../../core/errors.js";
import type { PageFields, PageLabel, TextKind, WrittenField } from "../../../core/image/page-fields.js";
import {
  checkFieldBytes,
  fieldBytesOf,
  MOST_FIELD_BYTES,
  TEXT_KINDS,
  textKindOf,
  timingOf,
} from "../../../core/image/page-fields.js";
import { inflate } from "../../../core/metadata/metadata-chunks.js";
import { leafChunk } from "./chunks.js";

export const FIELD_TAGS = { title: "titl", timing: "time", text: "text", annotations: "anno" } as const;
const TIMING_BYTES = 8;

/** The contents of a page's optional chunks, by their tags. */
export type Leaves = Map<string, Uint8Array>;

/** Nothing for a field that is not given. */
export function fieldChunk(field: WrittenField, value: unknown): Uint8Array {
  if (value === undefined || value === null) return new Uint8Array(0);
  const packed = zlibSync(fieldBytesOf(field, value));
  const kind = field === "text" ? [TEXT_KINDS.indexOf(textKindOf(value as string))] : [];
  return leafChunk(FIELD_TAGS[field], concat([Uint8Array.from(kind), packed]));
}

function timingChunk(label: PageLabel): Uint8Array {
  const timing = timingOf(label);
  return timing
    ? leafChunk(FIELD_TAGS.timing, bytesOf(Uint32Array.of(timing.duration, timing.loops)))
    : new Uint8Array(0);
}

export function fieldChunksOf(fields: PageFields): [before: Uint8Array, after: Uint8Array] {
  return [
    concat([fieldChunk("title", fields.title), timingChunk(fields)]),
    concat([fieldChunk("text", fields.text), fieldChunk("annotations", fields.annotations)]),
  ];
}

function textIn(leaves: Leaves, field: WrittenField): string | undefined {
  const packed = leaves.get(FIELD_TAGS[field])?.subarray(field === "text" ? 1 : 0);
  if (!packed) return undefined;
  if (packed.length > 2 * MOST_FIELD_BYTES[field]) checkFieldBytes(field, packed);
  const bytes = checkFieldBytes(field, inflate(packed));
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw damaged(`a page's ${field} is not UTF-8`);
  }
}

export function labelIn(leaves: Leaves): PageLabel {
  const [title, timing] = [textIn(leaves, "title"), leaves.get(FIELD_TAGS.timing)];
  if (timing && timing.length !== TIMING_BYTES) throw damaged("a page's timing has an impossible length");
  return {
    ...(title !== undefined && { title }),
    ...(timing && { duration: viewOf(timing).getUint32(0, true), loops: viewOf(timing).getUint32(4, true) }),
  };
}

/** A kind that a later release adds is still text. */
export function textKindIn(leaves: Leaves): TextKind | undefined {
  const chunk = leaves.get(FIELD_TAGS.text);
  return chunk && (TEXT_KINDS[chunk[0] ?? 0] ?? "plain");
}

export function writingsIn(leaves: Leaves): Pick<PageFields, "text" | "annotations"> {
  const [text, json] = [textIn(leaves, "text"), textIn(leaves, "annotations")];
  try {
    return { ...(text !== undefined && { text }), ...(json !== undefined && { annotations: JSON.parse(json) }) };
  } catch {
    throw damaged("a page's annotations are not JSON");
  }
}
