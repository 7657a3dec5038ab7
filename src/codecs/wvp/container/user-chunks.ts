// A page's user data, in two chunks. The colour profile, which every preview needs, is cut out and comes before the
// pixels. The rest comes after them.

import { zlibSync } from "fflate";
import { concat } from "../../../core/bytes/bytes.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import { hasCode } from "../../../core/errors.js";
import { inflate } from "../../../core/metadata/metadata-chunks.js";
import type { PngChunk } from "../../../core/metadata/png-chunks.js";
import { isPng, pngChunks } from "../../../core/metadata/png-chunks.js";
import { metadataPng } from "../../../core/metadata/user-data.js";
import { leafChunk } from "./chunks.js";

export const PROFILE_TAG = "iccp";
export const USER_TAG = "user";
const PLACE_BYTES = 4;

function findProfile(userData: Uint8Array): PngChunk | undefined {
  try {
    for (const chunk of isPng(userData) ? pngChunks(userData) : []) if (chunk.type === "iCCP") return chunk;
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
  }
  return undefined;
}

/** Gives the chunks before the pixels and after them. The rest starts with the u32 offset that the profile was cut from. */
export function userChunksOf(userData: Uint8Array): [before: Uint8Array, after: Uint8Array] {
  const nothing = new Uint8Array(0);
  if (userData.length === 0) return [nothing, nothing];
  const profile = findProfile(userData)?.data ?? userData.subarray(0, 0);
  const start = profile.byteOffset - userData.byteOffset;
  const rest = zlibSync(concat([userData.subarray(0, start), userData.subarray(start + profile.length)]));
  return [
    profile.length > 0 ? leafChunk(PROFILE_TAG, profile) : nothing,
    leafChunk(USER_TAG, concat([bytesOf(Uint32Array.of(start)), rest])),
  ];
}

/** From the contents of the two chunks, where they are there. */
export function joinUserData(profile: Uint8Array | undefined, user: Uint8Array | undefined): Uint8Array {
  if (!user) return profile ? metadataPng({}, [{ type: "iCCP", data: profile }]) : new Uint8Array(0);
  const rest = inflate(user.subarray(PLACE_BYTES));
  const start = viewOf(user).getUint32(0, true);
  return concat([rest.subarray(0, start), profile ?? new Uint8Array(0), rest.subarray(start)]);
}
