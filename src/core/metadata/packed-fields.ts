// A page's title, text and annotations as zlib streams of UTF-8.

import { damaged } from "../errors.js";
import {
  checkFieldBytes,
  fieldBytesOf,
  MAX_FIELD_BYTES,
  type StoredFields,
  type WrittenField,
} from "../image/page-fields.js";
import { COST_PER_BYTE, type Offloadable, spend } from "../work/offload.js";
import { deflate, inflate } from "./metadata-chunks.js";

export interface PackedWritings {
  text?: Uint8Array;
  annotations?: Uint8Array;
}

export function packField(field: WrittenField, text: unknown): Uint8Array {
  if (typeof text === "string") spend(COST_PER_BYTE.parse * text.length);
  return deflate(fieldBytesOf(field, text));
}

export function unpackField(field: WrittenField, packed: Uint8Array): string {
  if (packed.length > 2 * MAX_FIELD_BYTES[field]) checkFieldBytes(field, packed);
  const bytes = inflate(packed, MAX_FIELD_BYTES[field]);
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw damaged(`a page's ${field} is not UTF-8`);
  }
}

function checkJson(json: string): string {
  spend(COST_PER_BYTE.parse * json.length);
  try {
    JSON.parse(json);
  } catch {
    throw damaged("a page's annotations are not JSON");
  }
  return json;
}

export const UNPACK_WRITINGS: Offloadable<PackedWritings, Pick<StoredFields, "text" | "annotationsJson">> = {
  kind: "metadata.unpackWritings",
  run: ({ text, annotations }) => ({
    ...(text && { text: unpackField("text", text) }),
    ...(annotations && { annotationsJson: checkJson(unpackField("annotations", annotations)) }),
  }),
};
