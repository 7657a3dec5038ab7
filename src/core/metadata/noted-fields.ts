// A codec without pages has no place for a page's fields, so these go into private chunks of the user data.

import { fieldBytesOf, MAX_FIELD_BYTES, type PageLabel, type StoredFields, timingOf } from "../image/page-fields.js";
import { type PackedWritings, packField } from "./packed-fields.js";
import type { PngChunk } from "./png-chunks.js";

/** The first is JSON, and every decode reads it. */
export const FIELD_CHUNKS = { label: "wpLB", text: "wpTX", annotations: "wpAN" } as const;
/** JSON may take six bytes for one. */
const LONGEST_LABEL = 7 * MAX_FIELD_BYTES.title;

export function fieldChunks({ title, text, annotationsJson, ...label }: StoredFields = {}): PngChunk[] {
  if (title !== undefined) fieldBytesOf("title", title);
  const json = JSON.stringify({ title, ...timingOf(label) });
  return [
    ...(json === "{}" ? [] : [{ type: FIELD_CHUNKS.label, data: new TextEncoder().encode(json) }]),
    ...(text === undefined ? [] : [{ type: FIELD_CHUNKS.text, data: packField("text", text) }]),
    ...(annotationsJson === undefined
      ? []
      : [{ type: FIELD_CHUNKS.annotations, data: packField("annotations", annotationsJson) }]),
  ];
}

function dataIn(notes: readonly PngChunk[], wanted: string): Uint8Array | undefined {
  return notes.find(({ type }) => type === wanted)?.data;
}

/** A label that cannot be read must not lock people out of their pixels. */
export function labelIn(notes: readonly PngChunk[]): PageLabel {
  const data = dataIn(notes, FIELD_CHUNKS.label);
  if (!data) return {};
  try {
    const { title, ...timing } = JSON.parse(new TextDecoder().decode(data.subarray(0, LONGEST_LABEL))) as PageLabel;
    return { ...(typeof title === "string" && { title }), ...timingOf(timing) };
  } catch {
    return {};
  }
}

export function writingsIn(notes: readonly PngChunk[]): PackedWritings {
  return { text: dataIn(notes, FIELD_CHUNKS.text), annotations: dataIn(notes, FIELD_CHUNKS.annotations) };
}
