// One level, as the server previews it.

import { formatBytes } from "../core/bytes/format-bytes.js";
import { showsAlpha } from "../core/image/channel-roles.js";
import { call } from "./api.js";
import { byId, showBlob } from "./dom.js";
import { levelWithin, type ViewContext } from "./view.js";
import { curl, sizeInWords } from "./words.js";

const DEFAULT_SIDE = 1200;
const LARGEST_SIDE = 4096;

export async function levelView({
  picture,
  signal,
  level: picked,
  showCommand,
  markLevel,
}: ViewContext): Promise<void> {
  const [image, status] = [byId<HTMLImageElement>("level-image"), byId("level-status")];
  const level = picture.levels[picked ?? -1] ?? levelWithin(picture, DEFAULT_SIDE);
  const [format, extension] = showsAlpha(picture) ? ["png", "png"] : ["jpeg", "jpg"];
  // Of a level too large to send whole, the middle is shown.
  const [width, height] = [picture.width, picture.height].map((side) =>
    Math.min(side, LARGEST_SIDE * 2 ** level.level),
  ) as [number, number];
  const isCropped = width < picture.width || height < picture.height;
  const region = isCropped
    ? `&region=${(picture.width - width) >> 1},${(picture.height - height) >> 1},${width},${height}`
    : "";
  const path = `v1/images/${picture.id}/levels/${level.level}?format=${format}${region}`;
  showCommand(curl(path, `-o level${level.level}.${extension}`));
  markLevel(level.level);
  image.hidden = true;
  status.textContent = "Loading";
  await showBlob(image, await (await call(path, { signal })).blob());
  if (signal.aborted) return;
  image.hidden = false;
  const source = isCropped
    ? "Only its middle is shown"
    : `The server read ${formatBytes(level.prefixBytes ?? picture.bytes)} of ${formatBytes(picture.bytes)}`;
  status.textContent = `Level ${level.level}, ${sizeInWords(level)}. ${source}.`;
}
