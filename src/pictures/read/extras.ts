// What a file holds beyond its pixels and the five fields of metadata. A reader goes through all of a file's parts, and
// names each one that it does not keep.

import { concat, latin1Bytes } from "../../core/bytes/bytes.js";
import type { PngChunk } from "../../core/metadata/png-chunks.js";
import { userDataOf } from "../../core/metadata/user-data.js";
import { type Loss, loss, type Note, someOf } from "../../core/notes.js";

export const COMMENT_KEYWORD = "Comment\0";
const MAX_COMMENTS = 32;

export interface Extras {
  /** For the user data. */
  chunks?: PngChunk[];
  comments?: Uint8Array[];
  /** In words. */
  leftOut: string[];
}

/** Names what follows a file's `end`, unless that is only padding. */
export function trailerOf(file: Uint8Array, end: number): string[] {
  const trailer = Buffer.from(file.buffer, file.byteOffset, file.length).subarray(end);
  const isRepeated = trailer.subarray(1).equals(trailer.subarray(0, -1));
  const isBlank = trailer.length < 16 && /^[\s\0]*$/.test(trailer.toString("latin1"));
  return isBlank || (isRepeated && (trailer[0] === 0 || trailer[0] === 0xff))
    ? []
    : ["data after the end of the picture"];
}

export function partLosses(formatName: string, leftOut: readonly string[]): Loss[] {
  return leftOut.length > 0
    ? [loss("metadata", `These parts of the ${formatName} file were left out: ${someOf([...new Set(leftOut)])}.`)]
    : [];
}

/** Gives the user data, and adds the losses to `notes`. */
export function keepExtras(
  formatName: string,
  { chunks = [], comments = [], leftOut }: Extras,
  notes: Note[],
): Uint8Array | undefined {
  const beyond = comments.length > MAX_COMMENTS ? [`all but its first ${MAX_COMMENTS} comments`] : [];
  notes.push(...partLosses(formatName, [...leftOut, ...beyond]));
  // PNG text may hold no zero, and some cameras end their comments with one.
  const texts = comments
    .slice(0, MAX_COMMENTS)
    .map((text) => ({ type: "tEXt", data: concat([latin1Bytes(COMMENT_KEYWORD), text.filter((byte) => byte !== 0)]) }));
  return userDataOf([...chunks, ...texts]);
}

/** The printable start of a part, by which its maker is known. */
export function signatureOf(data: Uint8Array): string {
  return /^[\w .:/-]*/.exec(String.fromCharCode(...data.subarray(0, 40)))?.[0].trim() ?? "";
}
