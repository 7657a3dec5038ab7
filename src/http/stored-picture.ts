// What the routes that show a stored picture have in common.

import type { FastifyReply } from "fastify";
import type { OpenFile } from "../coding/open-file.js";
import type { Rendering } from "../service/rendering.js";
import type { Service } from "../service/service.js";
import { answerIfUnchanged, cacheControlFor, derivedTag } from "./caching.js";
import { sendRendered } from "./replies.js";
import { withScope } from "./request-scope.js";
import { bareId } from "./signed-ids.js";

export const FOR_READERS = { audience: "readers" } as const;

export async function sendPreview(
  service: Service,
  reply: FastifyReply,
  id: string,
  choose: (file: OpenFile) => Rendering,
): Promise<FastifyReply> {
  const image = await service.archive.get(bareId(id));
  try {
    const file = await service.archive.open(image);
    const rendering = choose(file);
    // An estimate must not outlive the damage in anyone's cache.
    if (rendering.partial) reply.header("cache-control", "no-store");
    else if (answerIfUnchanged(reply, derivedTag(image.id, rendering), cacheControlFor(reply, service.settings)))
      return reply;
    const source = rendering.partial ? await service.archive.openUnchecked(image.id, image.description.bytes) : file;
    await withScope(service, reply, async (scope) =>
      sendRendered(reply, await service.previews.render(image, source, rendering, scope), image.name),
    );
  } catch (error) {
    throw service.archive.blame(image.id, error);
  }
  return reply;
}
