// The thumbnails of a book's pages, and the buttons that turn them.

import type { PageSummary } from "../core/codec/description.js";
import { callJson, type Picture } from "./api.js";
import { byId, make, setStep } from "./dom.js";
import { thumbnailOf } from "./thumbnails.js";

const THUMBNAIL_SIDE = 160;
/** Of a very long book, the strip has only the pages around the open one. */
const PAGES_ON_EACH_SIDE = 200;

let book: { id: string; pages: PageSummary[]; links: Map<number, HTMLAnchorElement> } | undefined;

export async function pagesOf(id: string, signal: AbortSignal): Promise<PageSummary[]> {
  if (book?.id !== id) {
    const { pages } = await callJson<{ pages: PageSummary[] }>(`v1/images/${id}/pages`, { signal });
    book = { id, pages, links: new Map() };
  }
  return book.pages;
}

function linkTo(id: string, { title, mode }: PageSummary, page: number): HTMLAnchorElement {
  const label = title ? `${page + 1} · ${title}` : String(page + 1);
  return make(
    "a",
    { href: `#/${id}/${page}`, title: label },
    thumbnailOf(id, mode, THUMBNAIL_SIDE, page),
    make("span", {}, label),
  );
}

/** `pagesOf` must have been asked for this picture. */
export function showPageStrip({ id, pageCount, title }: Picture, page: number): void {
  byId("pages").hidden = pageCount === 1;
  if (pageCount === 1 || !book) return;
  const { pages, links } = book;
  const strip = byId("strip");
  if (!links.has(page) || !strip.contains(links.get(page) ?? null)) {
    const first = Math.max(0, page - PAGES_ON_EACH_SIDE);
    links.clear();
    for (const [index, summary] of pages.slice(first, page + PAGES_ON_EACH_SIDE).entries())
      links.set(first + index, linkTo(id, summary, first + index));
    strip.replaceChildren(...[...links.values()].map((link) => make("li", {}, link)));
  }
  for (const [number, link] of links) link.ariaCurrent = number === page ? "page" : null;
  const { offsetLeft = 0, offsetWidth = 0 } = links.get(page)?.parentElement ?? {};
  strip.scrollLeft = offsetLeft - (strip.clientWidth - offsetWidth) / 2;
  byId("page-label").textContent = `Page ${page + 1} of ${pageCount}${title ? ` · ${title}` : ""}`;
  for (const [name, target] of [
    ["previous-page", page - 1],
    ["next-page", page + 1],
  ] as const) {
    setStep(byId(name), target < 0 || target >= pageCount ? undefined : () => location.replace(`#/${id}/${target}`));
  }
}
