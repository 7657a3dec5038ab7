// A page's user data, in two chunks. The colour profile, which every preview needs, is cut out and comes before the
// pixels. The rest comes after them. A third chunk repeats the few other bytes that decide how a preview looks.

import { concat, sameBytes } from "../../../core/bytes/bytes.js";
import { crcOf } from "../../../core/bytes/crc.js";
import { bytesOf, viewOf } from "../../../core/bytes/views.js";
import { changeUserData, type MetadataChange } from "../../../core/metadata/edits.js";
import { deflate, inflate } from "../../../core/metadata/metadata-chunks.js";
import { COLOUR_CHUNKS, type PngChunk, soundChunksOf, writePng } from "../../../core/metadata/png-chunks.js";
import { metadataPng } from "../../../core/metadata/user-data.js";
import type { Offloadable } from "../../../core/work/offload.js";
import { leafChunk } from "./chunks.js";
import type { Leaves } from "./field-chunks.js";

export const USER_DATA_TAGS = ["iccp", "look", "user"] as const;
const [PROFILE_TAG, LOOK_TAG, USER_TAG] = USER_DATA_TAGS;
const PLACE_BYTES = 4;
const LONGEST_LOOK_CHUNK = 32;

/** Colours, and pixels that are not square. */
function changesLook({ type, data }: PngChunk): boolean {
  if (data.length > LONGEST_LOOK_CHUNK) return false;
  return COLOUR_CHUNKS.includes(type) || (type === "pHYs" && !sameBytes(data.subarray(0, 4), data.subarray(4, 8)));
}

/** Gives the chunks before the pixels and after them. The rest starts with the u32 offset that the profile was cut from. */
export function userChunksOf(userData: Uint8Array): [before: Uint8Array, after: Uint8Array] {
  const nothing = new Uint8Array(0);
  if (userData.length === 0) return [nothing, nothing];
  const chunks = soundChunksOf(userData);
  const look = chunks.filter(changesLook).slice(0, COLOUR_CHUNKS.length + 1);
  const profile = chunks.find(({ type }) => type === "iCCP")?.data ?? userData.subarray(0, 0);
  const start = profile.byteOffset - userData.byteOffset;
  const rest = deflate(concat([userData.subarray(0, start), userData.subarray(start + profile.length)]));
  return [
    concat([
      profile.length > 0 ? leafChunk(PROFILE_TAG, profile) : nothing,
      look.length > 0 ? leafChunk(LOOK_TAG, writePng(look)) : nothing,
    ]),
    leafChunk(USER_TAG, concat([bytesOf(Uint32Array.of(start)), rest])),
  ];
}

/** From the contents of the chunks, where they are there. */
function joinUserData(leaves: Leaves): Uint8Array {
  const [profile, look, user] = USER_DATA_TAGS.map((tag) => leaves.get(tag));
  if (!user) {
    const chunks = [...(profile ? [{ type: "iCCP", data: profile }] : []), ...soundChunksOf(look).filter(changesLook)];
    return chunks.length > 0 ? metadataPng({}, chunks) : new Uint8Array(0);
  }
  const rest = inflate(user.subarray(PLACE_BYTES));
  const start = viewOf(user).getUint32(0, true);
  return concat([rest.subarray(0, start), profile ?? new Uint8Array(0), rest.subarray(start)]);
}

export const JOIN_USER_DATA: Offloadable<Leaves, Uint8Array> = { kind: "wvp.joinUserData", run: joinUserData };

/** The same where only its failure matters. */
export const CHECK_USER_DATA: Offloadable<Leaves, number> = {
  kind: "wvp.checkUserData",
  run: (leaves) => joinUserData(leaves).length,
};

export const CHANGE_USER_DATA: Offloadable<[Leaves, MetadataChange], [before: Uint8Array, after: Uint8Array]> = {
  kind: "wvp.changeUserData",
  run: ([leaves, change]) => userChunksOf(changeUserData(joinUserData(leaves), change)),
};

/** Tells the packed user data of pages apart, without holding it. */
export function fingerprintOf(leaves: Leaves): string {
  return USER_DATA_TAGS.map((tag) => leaves.get(tag))
    .map((leaf) => leaf && `${leaf.length}:${crcOf(leaf)}`)
    .join();
}
