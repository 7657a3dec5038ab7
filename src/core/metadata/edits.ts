// Keeping less of a picture's metadata, or other metadata.

import { invalidOption } from "../errors.js";
import type { Attachments, Metadata } from "../image/image.js";
import { checkMetadata, METADATA_FIELDS } from "../image/pixel-source.js";
import { checkChoice } from "../options/checks.js";
import { COLOUR_CHUNKS } from "./png-chunks.js";
import { SOURCE_SAMPLES_CHUNK } from "./source-samples.js";
import { composeUserData, otherChunksOf, parseUserData, userDataOf, withFields } from "./user-data.js";

export const METADATA_CHOICES = ["keep", "icc", "none"] as const;
export type MetadataChoice = (typeof METADATA_CHOICES)[number];

/**
 * An object takes the place of all five fields. If it has a `null` in it, it changes only the fields that it names.
 * `null` itself means `none`.
 */
export type MetadataEdit = { [Field in keyof Metadata]: Metadata[Field] | null } | MetadataChoice | null;

/** `icc` leaves what is needed to show the right colours at the right size. What the samples were is no metadata. */
export function chooseMetadata<Picture extends Attachments>(image: Picture, choice: MetadataChoice): Picture {
  if (choice === "keep") return image;
  const kept = [SOURCE_SAMPLES_CHUNK, ...(choice === "icc" ? COLOUR_CHUNKS : [])];
  const { icc, density } = image.metadata ?? {};
  return {
    ...image,
    metadata: choice === "icc" ? { icc, density } : undefined,
    userData: userDataOf(otherChunksOf(image.userData).filter(({ type }) => kept.includes(type))),
  };
}

/** An edit that has been checked, as plain data. */
export type MetadataChange = Exclude<MetadataChoice, "keep"> | { given: Metadata; replaced: readonly string[] };

/** Nothing if the metadata stays. */
export function changeOfMetadata(edit: MetadataEdit | undefined): MetadataChange | undefined {
  if (edit === undefined || edit === "keep") return undefined;
  if (edit === null || typeof edit === "string")
    return checkChoice("metadata", edit ?? "none", METADATA_CHOICES) as MetadataChange;
  if (typeof edit !== "object") throw invalidOption("metadata must be an object, null, keep, icc or none.");
  const isPartial = Object.values(edit).includes(null);
  const given: Metadata = Object.fromEntries(Object.entries(edit).map(([field, value]) => [field, value ?? undefined]));
  checkMetadata(given);
  return { given, replaced: isPartial ? Object.keys(given) : METADATA_FIELDS };
}

export function changeUserData(userData: Uint8Array, change: MetadataChange): Uint8Array {
  if (typeof change === "object") return withFields(userData, change.given, change.replaced);
  const metadata = change === "icc" ? parseUserData(userData).metadata : undefined;
  return composeUserData(chooseMetadata({ metadata, userData }, change));
}
