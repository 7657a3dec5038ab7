// A file's user data. By the custom of digiKam and Exiv2 it is a 1x1 PNG whose chunks carry the metadata.

import { zlibSync } from "fflate";
import { concat, hasText, latin1Bytes, latin1Text, sameBytes } from "../bytes/bytes.js";
import { hasCode, messageOf, WavepoolError } from "../errors.js";
import { rolesFit } from "../image/channel-roles.js";
import type { Attachments, Metadata } from "../image/image.js";
import { MODES, type Mode, type PixelFormat } from "../image/modes.js";
import type { StoredFields } from "../image/page-fields.js";
import { checkMetadataBytes } from "../limits.js";
import type { WorkHost } from "../work/executor.js";
import { type Offloadable, offloadTo } from "../work/offload.js";
import { fieldOf, metadataChunks, readMetadataChunk } from "./metadata-chunks.js";
import { FIELD_CHUNKS, fieldChunks } from "./noted-fields.js";
import {
  isPng,
  MAX_USER_CHUNKS,
  type PngChunk,
  pngChunks,
  pngLengthOf,
  soundChunksOf,
  writePng,
} from "./png-chunks.js";

/** A private chunk that names the picture's mode, where the codec's header cannot tell it from another. */
const MODE_CHUNK = "wpMD";
/** A private chunk with the roles of the channels, with commas between. */
const ROLES_CHUNK = "wpCH";
const LONGEST_ROLES = 2 ** 13;
const GRAY_PNG = 0;
const RGB_PNG = 2;
/** They follow from the picture, and are written anew with it. */
const NOTE_CHUNKS: readonly string[] = [MODE_CHUNK, ROLES_CHUNK, ...Object.values(FIELD_CHUNKS)];
/** Chunks that describe the 1x1 picture itself. */
const PIXEL_CHUNKS: readonly string[] = ["IHDR", "PLTE", "IDAT", "tRNS", "bKGD", "hIST", "sBIT"];

export const METADATA_WARNING = "Some metadata could not be read.";

export interface ParsedUserData {
  metadata?: Metadata;
  /** Chunks that `Metadata` has no field for, such as gamma and comments. */
  otherChunks: PngChunk[];
  warnings: string[];
}

/** The same as `parseUserData` gives, without unpacking anything. */
export function otherChunksOf(userData: Uint8Array | undefined): PngChunk[] {
  return soundChunksOf(userData).filter(
    (chunk) => !fieldOf(chunk) && !PIXEL_CHUNKS.includes(chunk.type) && !NOTE_CHUNKS.includes(chunk.type),
  );
}

/** Damaged metadata must not lock people out of their pixels, so it only gives warnings. */
export function parseUserData(userData: Uint8Array | undefined): ParsedUserData {
  const parsed: ParsedUserData = { otherChunks: otherChunksOf(userData), warnings: [] };
  if (!userData || !isPng(userData)) return parsed;
  const attempt = (read: () => void): void => {
    try {
      read();
    } catch (error) {
      if (!hasCode(error, "damaged", "too_large")) throw error;
      parsed.warnings.push(`${METADATA_WARNING} ${messageOf(error)}`);
    }
  };
  const metadata: Metadata = {};
  let count = 0;
  attempt(() => {
    for (const chunk of pngChunks(userData)) {
      if (fieldOf(chunk)) attempt(() => readMetadataChunk(chunk, metadata));
      else if (chunk.type !== "IDAT" && ++count === MAX_USER_CHUNKS)
        parsed.warnings.push(`${METADATA_WARNING} It has over ${MAX_USER_CHUNKS} chunks, which is the limit.`);
    }
  });
  const fields = Object.entries(metadata).filter(([, value]) => value !== undefined);
  if (fields.length > 0) parsed.metadata = Object.fromEntries(fields);
  return parsed;
}

export const PARSE_USER_DATA: Offloadable<Uint8Array, ParsedUserData> = { kind: "metadata.parse", run: parseUserData };

export function notesIn(userData: Uint8Array): PngChunk[] {
  return soundChunksOf(userData).filter(({ type }) => NOTE_CHUNKS.includes(type));
}

function notedText(notes: readonly PngChunk[], wanted: string): string | undefined {
  const data = notes.find(({ type }) => type === wanted)?.data;
  return data && latin1Text(data.subarray(0, LONGEST_ROLES));
}

/** The mode that `composeUserData` was asked to note. */
export function notedMode(userData: Uint8Array): Mode | undefined {
  const name = notedText(notesIn(userData), MODE_CHUNK);
  return MODES.find((mode) => mode === name);
}

/** The roles that were stored with a picture, if they fit its channels. */
export function notedRoles(notes: readonly PngChunk[], format: PixelFormat): Pick<Attachments, "channelRoles"> {
  const channelRoles = notedText(notes, ROLES_CHUNK)?.split(",");
  return channelRoles && rolesFit(channelRoles, format) ? { channelRoles } : {};
}

export function metadataPng(
  metadata: Metadata,
  otherChunks: readonly PngChunk[],
  notes: readonly PngChunk[] = [],
): Uint8Array {
  // PNG readers drop a grey profile from a colour picture.
  const isGray = metadata.icc !== undefined && hasText(metadata.icc, "GRAY", 16);
  return writePng([
    { type: "IHDR", data: Uint8Array.of(0, 0, 0, 1, 0, 0, 0, 1, 8, isGray ? GRAY_PNG : RGB_PNG, 0, 0, 0) },
    ...notes,
    ...metadataChunks(metadata),
    ...otherChunks,
    { type: "IDAT", data: zlibSync(new Uint8Array(isGray ? 2 : 4)) },
  ]);
}

/** Nothing if there are no chunks. */
export function userDataOf(chunks: readonly PngChunk[]): Uint8Array | undefined {
  return chunks.length > 0 ? metadataPng({}, chunks) : undefined;
}

function sameMetadata(first: Metadata = {}, second: Metadata = {}): boolean {
  const sameDensity = first.density?.x === second.density?.x && first.density?.y === second.density?.y;
  return (
    sameDensity && (["icc", "exif", "xmp", "iptc"] as const).every((field) => sameBytes(first[field], second[field]))
  );
}

function noRoomError(): WavepoolError {
  return new WavepoolError(
    "invalid_image",
    "A file has room for either metadata or userData that is not a PNG. In a codec without pages, a title and text count as metadata. Leave one out.",
  );
}

/** Removes the `replaced` fields and adds the `given` ones. All else stays, since user data may be anybody's bytes. */
export function withFields(userData: Uint8Array, given: Metadata, replaced: readonly string[]): Uint8Array {
  const added = metadataChunks(given);
  if (userData.length === 0) return added.length > 0 ? metadataPng(given, []) : userData;
  if (!isPng(userData)) {
    if (added.length > 0) throw noRoomError();
    return userData;
  }
  const { metadata, otherChunks, warnings } = parseUserData(userData);
  const isOwn = hasText(userData, "\0\0\0\x01\0\0\0\x01\x08", 16);
  // The 1x1 picture must suit a new profile, and nothing may stay behind of a field that could not be read.
  if (warnings.length > 0 || (isOwn && given.icc)) {
    const rest = Object.entries(metadata ?? {}).filter(([field]) => !replaced.includes(field));
    return metadataPng({ ...Object.fromEntries(rest), ...given }, otherChunks, notesIn(userData));
  }
  const chunks = [...pngChunks(userData)];
  const kept = chunks.filter((chunk) => !replaced.includes(fieldOf(chunk) ?? ""));
  const trailer = userData.subarray(pngLengthOf(chunks));
  return concat([writePng(kept.toSpliced(1, 0, ...added)), trailer]);
}

export interface Composition extends Pick<Attachments, "metadata" | "userData" | "channelRoles"> {
  fields?: StoredFields;
  modeToNote?: Mode;
}

/** The bytes to store. Given user data stays as it is, unless `metadata` or what is to be noted differs from what it holds. */
export function composeUserData({ metadata, userData, channelRoles, fields, modeToNote }: Composition): Uint8Array {
  const given = userData ?? new Uint8Array(0);
  checkMetadataBytes(given.length);
  const ofPicture = [
    ...(channelRoles ? [{ type: ROLES_CHUNK, data: latin1Bytes(channelRoles.join()) }] : []),
    ...fieldChunks(fields),
  ];
  if (given.length > 0 && !isPng(given)) {
    if (sameMetadata(metadata, {}) && ofPicture.length === 0) return given;
    throw noRoomError();
  }
  const notes = [...(modeToNote ? [{ type: MODE_CHUNK, data: latin1Bytes(modeToNote) }] : []), ...ofPicture];
  const hasNotes = sameBytes(writePng(notesIn(given)), writePng(notes));
  if (metadata === undefined && hasNotes) return given;
  const parsed = parseUserData(given);
  const wanted = metadata ?? parsed.metadata ?? {};
  if (sameMetadata(wanted, parsed.metadata) && hasNotes) return given;
  const composed = metadataPng(wanted, parsed.otherChunks, notes);
  checkMetadataBytes(composed.length);
  return composed;
}

export const COMPOSE_USER_DATA: Offloadable<Composition, Uint8Array> = {
  kind: "metadata.compose",
  run: composeUserData,
};

export function userDataFor(
  { metadata, userData, channelRoles, fields }: Composition,
  modeToNote: Mode | undefined,
  host: WorkHost,
): Promise<Uint8Array> {
  return offloadTo(host, COMPOSE_USER_DATA, { metadata, userData, channelRoles, fields, modeToNote });
}
