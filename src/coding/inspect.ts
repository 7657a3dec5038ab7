// What a file says without being decoded.

import { readNow } from "../core/bytes/byte-source.js";
import type { Description } from "../core/codec/description.js";
import type { Metadata } from "../core/image/image.js";
import { type PageFields, pageFieldsOf } from "../core/image/page-fields.js";
import { parseUserData } from "../core/metadata/user-data.js";
import { checkKeys } from "../core/options/checks.js";
import { openAny } from "./codec-choice.js";
import { describeFile, readFields } from "./open-file.js";
import { checkBytes } from "./options.js";

/** Describes a compressed file, and one of its pages, from the headers. A prefix is enough. */
export function inspect(bytes: Uint8Array, options: { page?: number } = {}): Description {
  const file = checkBytes(bytes);
  // `files.map(inspect)` passes a number here.
  if (typeof options !== "number") checkKeys(options, ["page"], "inspect");
  const [, reader] = readNow(openAny({ page: options.page }), file);
  return readNow(describeFile(reader, file.length), file);
}

/** A page's title, text, annotations and metadata, as far as it has them. */
export function readPage(bytes: Uint8Array, page: number = 0): PageFields & { metadata?: Metadata } {
  const file = checkBytes(bytes);
  const [, reader] = readNow(openAny({ page }), file);
  const { metadata } = parseUserData(reader.header.userData);
  return { ...pageFieldsOf(readNow(readFields(reader), file)), ...(metadata && { metadata }) };
}
