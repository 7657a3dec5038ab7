// The picture, or one of its levels, as the server previews it.

import { formatBytes } from "../core/bytes/format-bytes.js";
import { showsAlpha } from "../core/image/channel-roles.js";
import { call, type Picture, withQuery } from "./api.js";
import { byId, reporting, showBlob, showError } from "./dom.js";
import { Problem } from "./problems.js";
import { bytesOfLevel, bytesOfPage, levelWithin, type ViewContext } from "./view.js";
import { curl, sizeInWords } from "./words.js";

const FITTED_SIDE = 1600;
const LARGEST_SIDE = 4096;

/** Of a level too large to send whole, the middle is shown. */
function middleOf(picture: Picture, level: number): string | undefined {
  const [width = 0, height = 0] = [picture.width, picture.height].map((side) =>
    Math.min(side, LARGEST_SIDE * 2 ** level),
  );
  const isCropped = width < picture.width || height < picture.height;
  return isCropped ? [(picture.width - width) >> 1, (picture.height - height) >> 1, width, height].join() : undefined;
}

export async function levelView(context: ViewContext, partial?: "true"): Promise<void> {
  const { picture, page, display, signal, level: picked, showCommand, markLevel } = context;
  const [image, status] = [byId<HTMLImageElement>("level-image"), byId("level-status")];
  // A thumbnail cannot be partial.
  const level = picture.levels[picked ?? -1] ?? (partial && levelWithin(picture, FITTED_SIDE));
  const [format, extension] = showsAlpha(picture) ? ["png", "png"] : ["jpeg", "jpg"];
  const region = level && middleOf(picture, level.level);
  const path = level
    ? withQuery(`v1/images/${picture.id}/levels/${level.level}`, { format, region, page, partial, ...display })
    : withQuery(`v1/images/${picture.id}/thumbnail`, { format, size: FITTED_SIDE, page, ...display });
  showCommand(curl(path, `-o ${level ? `level${level.level}` : "picture"}.${extension}`));
  if (level) markLevel(level.level);
  image.hidden = true;
  status.textContent = "Loading";
  const reply = await call(path, { signal }).catch((error: unknown) => {
    status.textContent = "";
    if (partial || !(error instanceof Problem && error.detail.includes("partial"))) throw error;
    showError(error, { label: "Show what is left", take: reporting(() => levelView(context, "true")) });
  });
  if (!reply) return;
  await showBlob(image, await reply.blob());
  if (signal.aborted) return;
  image.hidden = false;
  image.classList.toggle("fitted", !level);
  const window = reply.headers
    .get("x-image-window")
    ?.split(",")
    .map((end) => Number(Number(end).toPrecision(6)));
  const source =
    region || !level
      ? "Only its middle is shown"
      : `The server read ${formatBytes(bytesOfLevel(picture, level))} of ${formatBytes(bytesOfPage(picture))}`;
  status.textContent = [
    level
      ? `Level ${level.level}, ${sizeInWords(level)}. ${source}.`
      : "The whole picture. Pick a level to see it pixel for pixel.",
    ...(window ? [`Black is ${window[0]}, and white ${window[1]}.`] : []),
  ].join(" ");
}
