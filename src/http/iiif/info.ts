import type { Description, LevelDescription } from "../../core/codec/description.js";
import { showsAlpha } from "../../core/image/channel-roles.js";
import { BAND_ROWS } from "../../service/render/previews.js";
import { isWithin, type SizeLimits } from "./request.js";

export const IIIF_CONTEXT = "http://iiif.io/api/image/3/context.json";
export const PROFILE_LINK = '<http://iiif.io/api/image/3/level2.json>;rel="profile"';

const TILE_SIDE = BAND_ROWS;
/** Viewers use the listed sizes for thumbnails, and smaller ones are of no use to them. */
const SMALLEST_LISTED_SIDE = 32;

/**
 * OpenSeadragon 5, which Mirador 4 has, takes a list of as many sizes as there are tile levels, or of one fewer, for
 * those levels. Any other list therefore gets smaller sizes until it is longer, or else is cut.
 */
function sizesToList(allowed: readonly LevelDescription[], tileLevels: number): LevelDescription[] {
  const useful = allowed.filter(
    ({ level, width, height }) => level === 0 || Math.max(width, height) >= SMALLEST_LISTED_SIDE,
  );
  const areTileLevels = useful.at(-1)?.level === tileLevels - 1;
  if (areTileLevels || useful.length > tileLevels || useful.length < tileLevels - 1) return useful;
  return allowed.slice(0, allowed.length > tileLevels ? tileLevels + 1 : Math.max(0, tileLevels - 2));
}

export function infoOf(id: string, description: Description, limits: SizeLimits): object {
  const { width, height, levels } = description;
  const tileSide = Math.min(TILE_SIDE, Math.floor(Math.sqrt(limits.maxArea)));
  const tiledLevels = levels.slice(0, 1 + levels.findIndex((level) => Math.max(level.width, level.height) <= tileSide));
  const listed = sizesToList(
    levels.filter((level) => isWithin(level, limits)),
    tiledLevels.length,
  );
  return {
    "@context": IIIF_CONTEXT,
    id,
    type: "ImageService3",
    protocol: "http://iiif.io/api/image",
    profile: "level2",
    width,
    height,
    maxWidth: limits.maxWidth,
    maxHeight: limits.maxWidth,
    maxArea: limits.maxArea,
    sizes: listed.map((level) => ({ width: level.width, height: level.height })).reverse(),
    tiles: [{ width: tileSide, height: tileSide, scaleFactors: tiledLevels.map(({ level }) => 2 ** level) }],
    ...(showsAlpha(description) && { preferredFormats: ["png"] }),
    extraFormats: ["webp"],
    extraQualities: ["color", "gray", "bitonal"],
    extraFeatures: ["mirroring", "rotationArbitrary", "sizeUpscaling", "profileLinkHeader"],
  };
}
