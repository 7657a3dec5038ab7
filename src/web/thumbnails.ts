// Thumbnails are fetched, not linked, because an <img> cannot send a key. Each waits until it is about to be seen.

import type { Mode } from "../core/image/modes.js";
import { call, withQuery } from "./api.js";
import { usualWindowOf } from "./display-controls.js";
import { make, showBlob, showError } from "./dom.js";

const observer: IntersectionObserver = new IntersectionObserver(
  (entries) => {
    for (const { target } of entries.filter(({ isIntersecting }) => isIntersecting)) {
      const image = target as HTMLImageElement;
      observer.unobserve(image);
      call(image.dataset.path ?? "").then(async (reply) => showBlob(image, await reply.blob()), showError);
    }
  },
  { rootMargin: "300px" },
);

export function thumbnailOf(id: string, mode: Mode, size: number, page?: number): HTMLImageElement {
  const image = make("img", { alt: "" });
  image.dataset.path = withQuery(`v1/images/${id}/thumbnail`, { size, page, window: usualWindowOf(mode) });
  observer.observe(image);
  return image;
}
