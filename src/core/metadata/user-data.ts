// A file's user data. By the custom of digiKam and Exiv2 it is a 1x1 PNG whose chunks carry the metadata.

import { zlibSync } from "fflate";
import { hasText, latin1Bytes, latin1Text, sameBytes } from "../bytes/bytes.js";
import { hasCode, messageOf, WavepoolError } from "../errors.js";
import { rolesFit } from "../image/channel-roles.js";
import type { Attachments, Metadata } from "../image/image.js";
import { MODES, type Mode, type PixelFormat } from "../image/modes.js";
import { checkMetadataBytes } from "../limits.js";
import { fieldOf, metadataChunks, readMetadataChunk } from "./metadata-chunks.js";
import { isPng, type PngChunk, pngChunks, writePng } from "./png-chunks.js";

/** A private chunk that names the picture's mode, where the codec's header cannot tell it from another. */
const MODE_CHUNK = "wpMD";
/** A private chunk with the roles of the channels, with commas between. */
const ROLES_CHUNK = "wpCH";
const LONGEST_ROLES = 2 ** 13;
const GRAY_PNG = 0;
const RGB_PNG = 2;
/** Chunks that describe the 1x1 picture itself. */
const PIXEL_CHUNKS: readonly string[] = [
  "IHDR",
  "PLTE",
  "IDAT",
  "tRNS",
  "bKGD",
  "hIST",
  "sBIT",
  MODE_CHUNK,
  ROLES_CHUNK,
];

/** How every warning about metadata starts. */
export const METADATA_WARNING = "Some metadata could not be read.";

export const METADATA_BEYOND_PREFIX = `${METADATA_WARNING} It lies behind the pixels, and these bytes end before it.`;

export interface ParsedUserData {
  metadata?: Metadata;
  /** Chunks that `Metadata` has no field for, such as gamma and comments. */
  otherChunks: PngChunk[];
  warnings: string[];
}

/** Damaged metadata must not lock people out of their pixels, so it only gives warnings. */
export function parseUserData(userData: Uint8Array | undefined): ParsedUserData {
  const parsed: ParsedUserData = { otherChunks: [], warnings: [] };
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
  attempt(() => {
    for (const chunk of pngChunks(userData)) {
      if (fieldOf(chunk)) attempt(() => readMetadataChunk(chunk, metadata));
      else if (!PIXEL_CHUNKS.includes(chunk.type)) parsed.otherChunks.push(chunk);
    }
  });
  const fields = Object.entries(metadata).filter(([, value]) => value !== undefined);
  if (fields.length > 0) parsed.metadata = Object.fromEntries(fields);
  return parsed;
}

/** What the private chunks say of the pixels. */
interface PixelNotes {
  mode?: Mode;
  roles?: string;
}

function notedText(userData: Uint8Array, wanted: string): string | undefined {
  try {
    for (const { type, data } of isPng(userData) ? pngChunks(userData) : [])
      if (type === wanted) return latin1Text(data.subarray(0, LONGEST_ROLES));
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
  }
  return undefined;
}

/** The mode that `composeUserData` was asked to note. */
export function notedMode(userData: Uint8Array): Mode | undefined {
  const name = notedText(userData, MODE_CHUNK);
  return MODES.find((mode) => mode === name);
}

/** The roles that were stored with a picture, if they fit its channels. */
export function notedRoles(userData: Uint8Array, format: PixelFormat): Pick<Attachments, "channelRoles"> {
  const channelRoles = notedText(userData, ROLES_CHUNK)?.split(",");
  return channelRoles && rolesFit(channelRoles, format) ? { channelRoles } : {};
}

export function metadataPng(
  metadata: Metadata,
  otherChunks: readonly PngChunk[],
  { mode, roles }: PixelNotes = {},
): Uint8Array {
  // PNG readers drop a grey profile from a colour picture.
  const isGray = metadata.icc !== undefined && hasText(metadata.icc, "GRAY", 16);
  return writePng([
    { type: "IHDR", data: Uint8Array.of(0, 0, 0, 1, 0, 0, 0, 1, 8, isGray ? GRAY_PNG : RGB_PNG, 0, 0, 0) },
    ...(mode ? [{ type: MODE_CHUNK, data: latin1Bytes(mode) }] : []),
    ...(roles ? [{ type: ROLES_CHUNK, data: latin1Bytes(roles) }] : []),
    ...metadataChunks(metadata),
    ...otherChunks,
    { type: "IDAT", data: zlibSync(new Uint8Array(isGray ? 2 : 4)) },
  ]);
}

function sameMetadata(first: Metadata = {}, second: Metadata = {}): boolean {
  const sameDensity = first.density?.x === second.density?.x && first.density?.y === second.density?.y;
  return (
    sameDensity && (["icc", "exif", "xmp", "iptc"] as const).every((field) => sameBytes(first[field], second[field]))
  );
}

/** The bytes to store. Given user data stays as it is, unless `metadata`, the roles or the mode to note differ from what it holds. */
export function composeUserData({ metadata, userData, channelRoles }: Attachments, modeToNote?: Mode): Uint8Array {
  const given = userData ?? new Uint8Array(0);
  checkMetadataBytes(given.length);
  if (given.length > 0 && !isPng(given)) {
    if (sameMetadata(metadata, {}) && !channelRoles) return given;
    throw new WavepoolError(
      "invalid_image",
      "A file has room for either metadata or userData that is not a PNG. Leave one out.",
    );
  }
  const notes = { mode: modeToNote, roles: channelRoles?.join() };
  const hasNotes = notedMode(given) === notes.mode && notedText(given, ROLES_CHUNK) === notes.roles;
  if (metadata === undefined && hasNotes) return given;
  const parsed = parseUserData(given);
  const wanted = metadata ?? parsed.metadata ?? {};
  if (sameMetadata(wanted, parsed.metadata) && hasNotes) return given;
  const composed = metadataPng(wanted, parsed.otherChunks, notes);
  checkMetadataBytes(composed.length);
  return composed;
}
