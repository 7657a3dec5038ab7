import { formatBytes } from "../core/bytes/format-bytes.js";
import { deleteButton, downloadButton } from "./actions.js";
import { call, callJson, type Picture } from "./api.js";
import { byId, make, reporting, showBlob, showError } from "./dom.js";
import { nameOf, sizeInWords } from "./words.js";

const PAGE_LENGTH = 60;
const THUMBNAIL_SIDE = 480;

const tiles: Map<string, HTMLElement> = new Map();

/** Thumbnails are fetched, not linked, because an <img> cannot send a key. */
const thumbnails: IntersectionObserver = new IntersectionObserver(
  (entries) => {
    for (const { target } of entries.filter(({ isIntersecting }) => isIntersecting)) {
      const image = target as HTMLImageElement;
      thumbnails.unobserve(image);
      call(`v1/images/${image.dataset.id}/thumbnail?size=${THUMBNAIL_SIDE}`).then(
        async (reply) => showBlob(image, await reply.blob()),
        showError,
      );
    }
  },
  { rootMargin: "300px" },
);

export function removeTile(id: string): void {
  tiles.get(id)?.remove();
  tiles.delete(id);
  byId("empty").hidden = tiles.size > 0;
}

export function addTile(picture: Picture, where: "prepend" | "append"): void {
  const image = make("img", { alt: "" });
  image.dataset.id = picture.id;
  thumbnails.observe(image);
  const facts = make("span", { className: "fine" }, `${sizeInWords(picture)} · ${formatBytes(picture.bytes)}`);
  const onDeleted = (): void => {
    removeTile(picture.id);
    byId("choose").focus({ preventScroll: true });
  };
  const tile = make(
    "li",
    { className: "card" },
    make(
      "a",
      { className: "open", href: `#/${picture.id}`, title: nameOf(picture) },
      image,
      make("strong", {}, nameOf(picture)),
      facts,
    ),
    make(
      "div",
      { className: "tile-actions" },
      downloadButton(picture, "Download", "data"),
      deleteButton(picture, onDeleted),
    ),
  );
  tiles.get(picture.id)?.remove();
  tiles.set(picture.id, tile);
  byId("gallery")[where](tile);
  byId("empty").hidden = true;
}

export async function loadGallery(after: string = ""): Promise<void> {
  const { images, next } = await callJson<{ images: Picture[]; next: string | null }>(
    `v1/images?limit=${PAGE_LENGTH}&after=${after}`,
  );
  for (const picture of images.sort((a, b) => (b.created ?? "").localeCompare(a.created ?? ""))) {
    if (!tiles.has(picture.id)) addTile(picture, "append");
  }
  byId("empty").hidden = tiles.size > 0;
  byId("more").hidden = next === null;
  byId("more").onclick = reporting(() => loadGallery(next ?? ""));
}
