// A book's table of contents. An index starts with it, as a u32 length and a JSON list.

import { hasText } from "../../../core/bytes/bytes.js";
import { viewOf } from "../../../core/bytes/views.js";
import type { PageSummary } from "../../../core/codec/description.js";
import { showsAlpha } from "../../../core/image/channel-roles.js";
import { FIELD_TAGS, type Leaves, textKindIn } from "../container/field-chunks.js";
import type { PlacedPage } from "../pages/open.js";

export const LENGTH_BYTES = 4;
/** Inside a title a quotation mark is escaped, so this can only be the start of an entry. */
const NEXT_ENTRY = ',{"width":';
const PARSED_AT_ONCE = 2 ** 15;

export function summaryOf({ head: { coding }, label }: PlacedPage, leaves: Leaves): PageSummary {
  const { width, height, format, channelRoles } = coding;
  return {
    width,
    height,
    mode: format.mode,
    channels: format.channels,
    layers: format.layers,
    hasAlpha: showsAlpha({ channelRoles, ...format }),
    ...label,
    textKind: textKindIn(leaves),
    hasAnnotations: leaves.has(FIELD_TAGS.annotations) || undefined,
  };
}

/** The list can take a hundred megabytes, so it is parsed a little at a time. */
export function* summariesIn(index: Uint8Array): Generator<PageSummary> {
  const entries = index.subarray(LENGTH_BYTES + 1, LENGTH_BYTES + viewOf(index).getUint32(0, true) - 1);
  for (let start = 0; start < entries.length; ) {
    let end = Math.min(entries.length, start + PARSED_AT_ONCE);
    while (end < entries.length && !hasText(entries, NEXT_ENTRY, end)) end++;
    yield* JSON.parse(`[${new TextDecoder().decode(entries.subarray(start, end))}]`) as PageSummary[];
    start = end + 1;
  }
}
