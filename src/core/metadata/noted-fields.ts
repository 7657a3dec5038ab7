// PGF and GFWX have no place for a page's fields, so these go into two private chunks of the user data, as deflated JSON.

import { zlibSync } from "fflate";
import { damaged } from "../errors.js";
import { fieldBytesOf, type PageFields, type PageLabel, timingOf } from "../image/page-fields.js";
import { inflate } from "./metadata-chunks.js";
import type { PngChunk } from "./png-chunks.js";

/** The first is small, and every decode reads it. */
export const [LABEL_CHUNK, WRITINGS_CHUNK] = ["wpLB", "wpTX"];

function chunkOf(type: string, fields: PageFields): PngChunk[] {
  const json = JSON.stringify(fields);
  return json === "{}" ? [] : [{ type, data: zlibSync(new TextEncoder().encode(json)) }];
}

export function fieldChunks(given: PageFields = {}): PngChunk[] {
  const [title, text, annotations] = (["title", "text", "annotations"] as const).map((field) => {
    const value = given[field] ?? undefined;
    if (value !== undefined) fieldBytesOf(field, value);
    return value;
  });
  return [
    ...chunkOf(LABEL_CHUNK, { title: title as string, ...timingOf(given) }),
    ...chunkOf(WRITINGS_CHUNK, { text: text as string, annotations }),
  ];
}

function parse(data: Uint8Array | undefined): PageFields {
  try {
    return data ? { ...JSON.parse(new TextDecoder().decode(inflate(data))) } : {};
  } catch {
    throw damaged("its title or text cannot be read");
  }
}

export function labelFrom(data: Uint8Array | undefined): PageLabel {
  const { title, duration, loops } = parse(data);
  return {
    ...(typeof title === "string" && { title }),
    ...(Number.isInteger(duration) && Number.isInteger(loops) && { duration, loops }),
  };
}

export function writingsFrom(data: Uint8Array | undefined): Pick<PageFields, "text" | "annotations"> {
  const { text, annotations } = parse(data);
  return { ...(typeof text === "string" && { text }), ...(annotations !== undefined && { annotations }) };
}
