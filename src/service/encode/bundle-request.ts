// The JSON that asks for a bundle. It may be 32 MiB long, so a worker parses it, and hands its parts back one to a line.

import { isUtf8 } from "node:buffer";
import { PAGE_CHOICE_KEYS, type PageChoice, type PlainChoice, plainChoiceOf } from "../../coding/bundle.js";
import { copyOf } from "../../core/bytes/bytes.js";
import { invalidOption, WavepoolError } from "../../core/errors.js";
import { fieldBytesOf } from "../../core/image/page-fields.js";
import { checkPageCount, MAX_PAGES } from "../../core/limits.js";
import { METADATA_CHOICES } from "../../core/metadata/edits.js";
import { checkChoice, checkInteger, checkKeys } from "../../core/options/checks.js";
import { COST_PER_BYTE, type Offloadable, spend } from "../../core/work/offload.js";
import { parseJson } from "../../store/layout.js";

export type RequestedPart = PlainChoice & { id: string };

export interface BundleRequest {
  name?: string;
  /** The parts, each as a line of JSON. */
  lines: Uint8Array;
}

const EXAMPLE = '{"parts":[{"id":"…","page":0,"title":"Cover"}]}';
const [LONGEST_ID, LONGEST_NAME] = [1024, 2 ** 16];
const NEWLINE = 10;

function checkPart(given: unknown): RequestedPart {
  checkKeys(given as object, ["id", ...PAGE_CHOICE_KEYS], "a part of a bundle");
  const part = plainChoiceOf(given as PageChoice & { id: string });
  if (typeof part.id !== "string") throw invalidOption(`Each part needs the id of a stored picture, as in ${EXAMPLE}.`);
  if (part.page !== undefined) checkInteger("page", part.page ?? 0, 0, MAX_PAGES);
  checkChoice("metadata", part.metadata ?? "keep", METADATA_CHOICES);
  for (const field of ["title", "text", "annotations"] as const) fieldBytesOf(field, part[field] ?? "");
  return { ...part, id: part.id.slice(0, LONGEST_ID) };
}

export const PARSE_BUNDLE: Offloadable<Uint8Array, BundleRequest> = {
  kind: "service.parseBundle",
  run(bytes) {
    spend(4 * COST_PER_BYTE.parse * bytes.length);
    const body = isUtf8(bytes) ? parseJson(copyOf(bytes)) : undefined;
    if (!body || Array.isArray(body))
      throw new WavepoolError("invalid_request", `The body must be JSON in UTF-8, such as ${EXAMPLE}.`);
    checkKeys(body, ["parts", "name"], "a bundle");
    const { parts, name } = body;
    if (!Array.isArray(parts) || typeof (name ?? "") !== "string")
      throw invalidOption(`parts must be a list, and name a string, as in ${EXAMPLE}.`);
    checkPageCount(parts.length);
    const lines = parts.map((part) => `${JSON.stringify(checkPart(part))}\n`);
    return {
      name: (name as string | undefined)?.slice(0, LONGEST_NAME),
      lines: new TextEncoder().encode(lines.join("")),
    };
  },
};

export function* partsOf({ lines }: BundleRequest): Generator<RequestedPart> {
  const text = Buffer.from(lines.buffer, lines.byteOffset, lines.length);
  for (let start = 0, end = text.indexOf(NEWLINE); end >= 0; start = end + 1, end = text.indexOf(NEWLINE, start))
    yield JSON.parse(text.toString("utf8", start, end)) as RequestedPart;
}
