// From coded tiles to a file of one page.

import { concat } from "../../../core/bytes/bytes.js";
import type { EncodedFile } from "../../../core/codec/definition.js";
import type { PictureShape } from "../../../core/image/pixel-source.js";
import { at, range, sum } from "../../../core/lists.js";
import { type Composition, composeUserData } from "../../../core/metadata/user-data.js";
import { type Offloadable, offloadTo, type WorkHost } from "../../../core/work/offload.js";
import { fieldChunksOf } from "../container/field-chunks.js";
import { leadOf } from "../container/page-chunks.js";
import { tileTableOf } from "../container/tile-tables.js";
import { userChunksOf } from "../container/user-chunks.js";
import type { Model } from "../model.js";
import type { Coding, PageHead } from "../page.js";
import { tiersOf } from "../page.js";

/** All of a page that is known before its pixels are coded. */
export interface Frame {
  head: Omit<PageHead, "models" | "sampleSum" | "tierBytes">;
  /** The chunks around the pixels. */
  before: Uint8Array;
  after: Uint8Array;
}

/** A direct page's previews start at the finest level that keeps them under this share of its pixels' bytes. */
const PREVIEW_SHARE = { direct: 1 / 6, histogramPacked: 1 / 16 } as const;
/** Beyond this many pixels they reach at least this level, or a viewer's tile would cost too many full-size ones. */
const MOST_PIXELS_WITH_FEW_PREVIEWS = 2 ** 26;
const COARSEST_FIRST_LEVEL = 3;

export const PACK_ATTACHMENTS: Offloadable<Composition, Pick<Frame, "before" | "after">> = {
  kind: "wvp.packAttachments",
  run({ metadata, userData, fields = {} }) {
    const chunks = [userChunksOf(composeUserData({ metadata, userData })), fieldChunksOf(fields)];
    return {
      before: concat(chunks.map(([leading]) => leading)),
      after: concat(chunks.map(([, trailing]) => trailing)),
    };
  },
};

export async function frameOf(shape: PictureShape, coding: Coding, host: WorkHost): Promise<Frame> {
  const { usedBits, depth, premultiplied, channelRoles, metadata, userData, fields } = shape;
  return {
    head: { coding, usedBits, depth, premultiplied: premultiplied || undefined, channelRoles },
    ...(await offloadTo(host, PACK_ATTACHMENTS, { metadata, userData, fields })),
  };
}

function previewTiersKept(coding: Coding, tierBytes: readonly number[]): number {
  let kept = tierBytes.length - 1;
  const { directTileBits, topLevel, width, height } = coding;
  if (directTileBits === undefined) return kept;
  const least = width * height > MOST_PIXELS_WITH_FEW_PREVIEWS ? topLevel - COARSEST_FIRST_LEVEL + 1 : 0;
  const share = coding.isHistogramPacked ? PREVIEW_SHARE.histogramPacked : PREVIEW_SHARE.direct;
  while (kept > least && sum(tierBytes.slice(0, kept)) > share * at(tierBytes, tierBytes.length - 1)) kept--;
  // The levels in between are made from one tile each.
  return kept > 0 ? Math.max(kept, topLevel - directTileBits + 1) : 0;
}

/** `tiles` has those of each tier. They need not be in memory. */
export function assemble<Tile extends { length: number }>(
  { head, before, after }: Frame,
  tiles: readonly Tile[][],
  models: Model[],
  sampleSum: number,
): Omit<EncodedFile, "bytes"> & { parts: (Tile | Uint8Array)[] } {
  type Parts = (Tile | Uint8Array)[];
  const lengthOf = (parts: Parts): number => sum(parts.map(({ length }) => length));
  const allTiers = tiersOf(head.coding).map(
    ({ level }, index): Parts => [...tileTableOf(level, at(tiles, index)), ...at(tiles, index)],
  );
  const previews = previewTiersKept(head.coding, allTiers.map(lengthOf));
  const tiers = [...allTiers.slice(0, previews), ...allTiers.slice(-1)];
  const isDirect = head.coding.directTileBits !== undefined;
  const coding = { ...head.coding, firstLevel: isDirect ? tiersOf(head.coding)[previews - 1]?.level : 0 };
  const tierBytes = tiers.map(lengthOf);
  const used = tiers.length > 1 + Number(isDirect) || coding.isHistogramPacked ? models : [];
  const parts = [
    leadOf({ models: used, sampleSum, tierBytes, ...head, coding }, before, after.length),
    ...tiers.flat(),
    after,
  ];
  const length = lengthOf(parts);
  const levelEnds = range(1, tiers.length).map((tier) => length - after.length - sum(tierBytes.slice(tier)));
  return { parts, levelEnds: [...levelEnds, length], levels: tiersOf(coding).map(({ level }) => level) };
}
