// What the routes that show a stored picture have in common.

import type { FastifyReply } from "fastify";
import type { OpenFile } from "../coding/open-file.js";
import { invalidOption, WavepoolError } from "../core/errors.js";
import { checkPage } from "../core/limits.js";
import type { StoredImage } from "../service/archive/record.js";
import type { Rendering } from "../service/rendering.js";
import type { Service } from "../service/service.js";
import { answerIfUnchanged, cacheControlFor, derivedTag } from "./caching.js";
import { sendRendered } from "./replies.js";
import { withScope } from "./request-scope.js";
import { bareId } from "./signed-ids.js";

export const FOR_READERS = { audience: "readers" } as const;

/** A stored picture as a path names it. */
export interface Addressed {
  image: StoredImage;
  page: number;
  /** The id or the signed id, without a page. */
  id: string;
}

/** A page may follow the id after a colon, or come as a parameter. */
export async function findPicture({ archive }: Service, path: string, page?: number): Promise<Addressed> {
  const [, id = path, digits] = /^([^:]*):(\d{1,6})$/.exec(path) ?? [];
  const image = await archive.get(id.includes(":") ? id : bareId(id));
  const pageCount = image.description.pageCount ?? 1;
  if (Number(digits) >= pageCount)
    throw new WavepoolError(
      "not_found",
      `There is no page ${digits}: pages count from 0, and this picture has ${pageCount}.`,
    );
  if (digits !== undefined && page !== undefined && page !== Number(digits))
    throw invalidOption(`The path names page ${digits}, and the query page ${page}. Give only one.`);
  return { image, id, page: checkPage(page ?? Number(digits ?? 0), pageCount) };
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

export async function sendPreview(
  service: Service,
  reply: FastifyReply,
  found: Addressed,
  choose: (file: OpenFile) => Rendering,
): Promise<FastifyReply> {
  const { image, page } = found;
  await withPage(service, found, async (file) => {
    const rendering = choose(file);
    const tag = derivedTag(image.id, { page, ...rendering });
    // An estimate must not outlive the damage in anyone's cache.
    if (rendering.partial) reply.header("cache-control", "no-store");
    else if (answerIfUnchanged(reply, tag, cacheControlFor(reply, service.settings))) return;
    const source = rendering.partial
      ? await service.archive.openUnchecked(image.id, image.description.bytes, page)
      : file;
    await withScope(service, reply, async (scope) =>
      sendRendered(reply, await service.previews.render(image, source, rendering, scope), image.name),
    );
  });
  return reply;
}
