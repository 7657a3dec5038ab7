import { deleteButton, quickDownloadButton } from "./actions.js";
import { callJson, type NameList, type Picture, withQuery } from "./api.js";
import { byId, make, reporting } from "./dom.js";
import { thumbnailOf } from "./thumbnails.js";
import { bytesInWords, nameOf, sizeInWords } from "./words.js";

const PAGE_LENGTH = 60;
const THUMBNAIL_SIDE = 480;
const TYPING_PAUSE_MS = 250;

interface Listed {
  images: Picture[];
  next: string | null;
}

/** By name where they were found by one, and otherwise by id. */
const tiles: Map<string, HTMLElement> = new Map();
let opened: Picture | undefined;
let loading: AbortController | undefined;
let nextPage: string | null = null;
let removedAt = 0;

function searchText(): string {
  return byId<HTMLInputElement>("search").value;
}

function showWhetherEmpty(): void {
  byId("empty").textContent = searchText() ? "No name has that in it." : "Nothing is stored yet.";
  byId("empty").hidden = tiles.size > 0;
}

/** The name by which a picture was opened from the gallery, if by any. */
export function pathOfOpened(id: string): string | undefined {
  return opened?.id === id ? opened.path : undefined;
}

function links(): HTMLAnchorElement[] {
  return [...byId("gallery").querySelectorAll("a")];
}

function placeOf(id: string): number {
  const own = tiles.get(pathOfOpened(id) ?? id)?.querySelector("a");
  return links().findIndex((link) => (own ? link === own : link.parentElement?.dataset.id === id));
}

/** The link to the picture before or after one, in what the gallery lists. */
export async function neighbourOf(id: string, step: number): Promise<HTMLAnchorElement | undefined> {
  if (!loading) await loadGallery();
  if (placeOf(id) + step === tiles.size && nextPage !== null) await loadGallery(nextPage);
  return placeOf(id) < 0 ? undefined : links()[placeOf(id) + step];
}

/** Back from a picture, the gallery is as it was left, with the focus on that picture or on what took its place. */
export async function returnToGallery(from: string | undefined): Promise<void> {
  if (!loading || from === undefined) await loadGallery();
  if (from !== undefined) focusTile(placeOf(from) < 0 ? removedAt : placeOf(from));
}

function focusTile(place: number): void {
  (links()[place] ?? links().at(-1) ?? byId("choose")).focus();
}

export function removeTile({ id, path }: Picture): void {
  for (const [key, tile] of tiles) {
    if (path === undefined ? tile.dataset.id !== id : key !== path) continue;
    removedAt = [...byId("gallery").children].indexOf(tile);
    tile.remove();
    tiles.delete(key);
  }
  showWhetherEmpty();
}

export function addTile(picture: Picture, where: "prepend" | "append"): void {
  const { id, mode, pageCount, path } = picture;
  const facts = `${pageCount > 1 ? `${pageCount} pages` : sizeInWords(picture)} · ${bytesInWords(picture)}`;
  const onDeleted = (): void => {
    removeTile(picture);
    focusTile(removedAt);
  };
  const remember = (): void => {
    opened = picture;
  };
  const tile = make(
    "li",
    { className: "card" },
    make(
      "a",
      { className: "open", href: `#/${id}`, title: nameOf(picture), onclick: remember },
      thumbnailOf(id, mode, THUMBNAIL_SIDE),
      make("strong", {}, nameOf(picture)),
      make("span", { className: "fine" }, facts),
    ),
    make("div", { className: "tile-actions" }, quickDownloadButton(picture), deleteButton(picture, onDeleted)),
  );
  tile.dataset.id = id;
  tiles.get(path ?? id)?.remove();
  tiles.set(path ?? id, tile);
  byId("gallery")[where](tile);
  showWhetherEmpty();
}

/** A store that cannot be written to may never get its order by date. */
async function listStored(after: string | undefined, signal: AbortSignal): Promise<Listed> {
  const list = (order: string): Promise<Listed> =>
    callJson(withQuery("v1/images", { limit: PAGE_LENGTH, order, after }), { signal });
  if (after) return list(after.length > 64 ? "newest" : "id");
  return list("newest").catch(() => list("id"));
}

/** The names that start with the text come first, since even a huge store finds those at once. */
async function searchNames(text: string, after: string | undefined, signal: AbortSignal): Promise<NameList> {
  const list = (filter: Record<string, string | undefined>): Promise<NameList> =>
    callJson(withQuery("v1/names", { limit: PAGE_LENGTH, ...filter }), { signal });
  const names = after ? [] : (await list({ prefix: text })).names;
  const known = new Set(after ? tiles.keys() : names.map(({ name }) => name));
  let next: string | null | undefined = after;
  do {
    const page = await list({ contains: text, after: next });
    names.push(...page.names.filter(({ name }) => !known.has(name)));
    next = page.next;
  } while (next !== null && names.length === 0);
  return { names, next };
}

async function listNamed(text: string, after: string | undefined, signal: AbortSignal): Promise<Listed> {
  const { names, next } = await searchNames(text, after, signal);
  // A name outlives its picture.
  const found = await Promise.allSettled(
    names.map(async ({ name, id }) => ({ ...(await callJson<Picture>(`v1/images/${id}`, { signal })), path: name })),
  );
  return { images: found.flatMap((each) => (each.status === "fulfilled" ? each.value : [])), next };
}

export async function loadGallery(after?: string): Promise<void> {
  loading?.abort();
  loading = new AbortController();
  const { signal } = loading;
  const earlier = after ? [] : [...tiles];
  const { images, next } = await (searchText() ? listNamed(searchText(), after, signal) : listStored(after, signal));
  if (signal.aborted) return;
  for (const [key, tile] of earlier) {
    tile.remove();
    if (tiles.get(key) === tile) tiles.delete(key);
  }
  for (const picture of images) if (!tiles.has(picture.path ?? picture.id)) addTile(picture, "append");
  showWhetherEmpty();
  nextPage = next;
  byId("more").hidden = next === null;
  byId("more").onclick = reporting(async () => {
    const { size } = tiles;
    await loadGallery(next ?? undefined);
    focusTile(size);
  });
}

export function acceptSearches(): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  byId("search").oninput = (): void => {
    clearTimeout(timer);
    timer = setTimeout(reporting(loadGallery), TYPING_PAUSE_MS);
  };
}
