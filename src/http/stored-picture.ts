// What the routes that show a stored picture have in common.

import type { FastifyReply } from "fastify";
import type { OpenFile } from "../coding/open-file.js";
import type { OpenOptions } from "../core/codec/reader.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import { checkPage } from "../core/limits.js";
import { noSuchName } from "../service/archive/names.js";
import type { StoredImage } from "../service/archive/record.js";
import type { Rendering } from "../service/render/rendering.js";
import type { Service } from "../service/service.js";
import { answerIfUnchanged, cacheControlFor, derivedTag } from "./caching.js";
import { sendRendered } from "./replies.js";
import { withScope } from "./request-scope.js";
import { bareId, isNamed } from "./signed-ids.js";

export const FOR_READERS = { audience: "readers" } as const;

/** A stored picture as a path names it. */
export interface Addressed {
  image: StoredImage;
  page: number;
  /** The id, the signed id or the name, without a page. */
  id: string;
}

/** For an id, or @ and a name. */
export async function resolveId({ archive }: Service, id: string): Promise<string> {
  if (!isNamed(id)) return id;
  return (await archive.names.find(id.slice(1))) ?? Promise.reject(noSuchName(id.slice(1)));
}

/** Splits off the page that may follow after a colon. A name may end like that itself, and then it goes first. */
async function splitPath(service: Service, path: string): Promise<[pictureId: string, id: string, digits?: string]> {
  const [, id = path, digits] = /^(.*):(\d{1,6})$/s.exec(path) ?? [];
  if (!isNamed(path)) return [id.includes(":") ? id : bareId(id), id, digits];
  const whole = digits === undefined ? undefined : await service.archive.names.find(path.slice(1));
  return whole ? [whole, path] : [await resolveId(service, id), id, digits];
}

/** The page may also come as a parameter. */
export async function findPicture(service: Service, path: string, page?: number): Promise<Addressed> {
  const [pictureId, id, digits] = await splitPath(service, path);
  const image = await service.archive.get(pictureId);
  const pageCount = image.description.pageCount ?? 1;
  if (Number(digits) >= pageCount)
    throw new WavepoolError(
      "not_found",
      `There is no page ${digits}: pages count from 0, and this picture has ${pageCount}.`,
    );
  return withAskedPage({ image, id, page: Number(digits ?? 0) }, digits !== undefined, page);
}

export function withAskedPage(found: Addressed, isPageInPath: boolean, page: number | undefined): Addressed {
  if (isPageInPath && page !== undefined && page !== found.page)
    throw invalidOption(`The path names page ${found.page}, and the query page ${page}. Give only one.`);
  return { ...found, page: checkPage(page ?? found.page, found.image.description.pageCount ?? 1) };
}

/** Opens the page for `use`, and puts damage down to the store. */
export async function withPage<T>(
  { archive }: Service,
  { image, page }: Addressed,
  use: (file: OpenFile) => T | Promise<T>,
): Promise<T> {
  try {
    return await use(await archive.open(image, page));
  } catch (error) {
    throw archive.blame(image.id, error);
  }
}

/** The record has the description of page 0, and the others are read from the file. */
export async function describePage(service: Service, found: Addressed): Promise<StoredImage> {
  const { image, page } = found;
  if (page === 0) return image;
  return { ...image, description: await withPage(service, found, (file) => file.describe(image.description.bytes)) };
}

/** With `partial` in `rescue`, the file's own checksums tell which of its parts are whole. */
export async function sendPreview(
  service: Service,
  reply: FastifyReply,
  { image, page }: Addressed,
  choose: (file: OpenFile) => Rendering,
  rescue: OpenOptions = {},
): Promise<FastifyReply> {
  const { archive, previews, settings } = service;
  try {
    const file = await (rescue.partial ? archive.openUnchecked(image, { ...rescue, page }) : archive.open(image, page));
    const rendering = choose(file);
    // An estimate must not outlive the damage in anyone's cache.
    if (rendering.partial) reply.header("cache-control", "no-store");
    else if (answerIfUnchanged(reply, derivedTag(image.id, { page, ...rendering }), cacheControlFor(reply, settings)))
      return reply;
    await withScope(service, reply, async (scope) =>
      sendRendered(reply, await previews.render(image, file, rendering, scope), image.name),
    );
  } catch (error) {
    throw archive.blame(image.id, error);
  }
  return reply;
}
