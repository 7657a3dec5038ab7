// Keeping less of a picture's metadata, or other metadata.

import { invalidOption } from "../errors.js";
import type { Attachments, Metadata } from "../image/image.js";
import { checkMetadata } from "../image/pixel-source.js";
import { checkChoice } from "../options/checks.js";
import { COLOUR_CHUNKS } from "./png-chunks.js";
import { composeUserData, metadataPng, parseUserData } from "./user-data.js";

export const METADATA_CHOICES = ["keep", "icc", "none"] as const;
export type MetadataChoice = (typeof METADATA_CHOICES)[number];

/**
 * An object takes the place of all five fields. If it has a `null` in it, it changes only the fields that it names.
 * `null` itself means `none`.
 */
export type MetadataEdit = { [Field in keyof Metadata]: Metadata[Field] | null } | MetadataChoice | null;

/** Leaves what is needed to show the right colours at the right size. */
function onlyProfile({ metadata, userData }: Attachments): Pick<Attachments, "metadata" | "userData"> {
  const chunks = parseUserData(userData).otherChunks.filter(({ type }) => COLOUR_CHUNKS.includes(type));
  return {
    metadata: { icc: metadata?.icc, density: metadata?.density },
    userData: chunks.length > 0 ? metadataPng({}, chunks) : undefined,
  };
}

export function chooseMetadata<Picture extends Attachments>(image: Picture, choice: MetadataChoice): Picture {
  if (choice === "keep") return image;
  return { ...image, ...(choice === "icc" ? onlyProfile(image) : { metadata: undefined, userData: undefined }) };
}

/** Gives the way from a page's user data to its new user data, or nothing if that stays. */
export function changeOfMetadata(edit: MetadataEdit | undefined): ((old: Uint8Array) => Uint8Array) | undefined {
  if (edit === undefined || edit === "keep") return undefined;
  if (edit === null || typeof edit === "string") {
    const choice = checkChoice("metadata", edit ?? "none", METADATA_CHOICES);
    return (userData) => {
      const { metadata, userData: rest } = chooseMetadata(
        { metadata: parseUserData(userData).metadata, userData },
        choice,
      );
      return composeUserData({ metadata, userData: rest });
    };
  }
  if (typeof edit !== "object") throw invalidOption("metadata must be an object, null, keep, icc or none.");
  const isPartial = Object.values(edit).includes(null);
  const given: Metadata = Object.fromEntries(Object.entries(edit).map(([field, value]) => [field, value ?? undefined]));
  checkMetadata(given);
  return (userData) => {
    const { metadata, otherChunks } = parseUserData(userData);
    // Written anew, so that nothing stays behind of a field that could not be read.
    return metadataPng({ ...(isPartial && metadata), ...given }, otherChunks);
  };
}
