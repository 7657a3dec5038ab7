// What the pages of a stored picture carry beside their pixels.

import type { FastifyReply } from "fastify";
import { WavepoolError } from "../../core/errors.js";
import type { TextKind } from "../../core/image/page-fields.js";
import { textKindOf } from "../../core/image/page-fields.js";
import { declaringUtf8 } from "../../core/text.js";
import { PAGE_FIELD } from "../../service/parameters.js";
import { answerIfUnchanged, cacheControlFor, derivedTag } from "../caching.js";
import type { App, Context } from "../context.js";
import { ID_FIELD, json, path, query, replies } from "../schemas.js";
import type { Addressed } from "../stored-picture.js";
import { FOR_READERS, findPicture, withPage } from "../stored-picture.js";

export const TEXT_TYPES: Record<TextKind, string> = {
  plain: "text/plain",
  hocr: "text/vnd.hocr+html",
  alto: "application/alto+xml",
};

/** hOCR is HTML, and ALTO is XML. Neither may run as a page of this server. */
const INERT_POLICY = "sandbox; default-src 'none'";

export function addPageRoutes(app: App, { service }: Context): void {
  const options = (summary: string, reply: Record<string, unknown>) =>
    ({
      config: FOR_READERS,
      schema: {
        tags: ["images"],
        summary,
        params: path({ id: ID_FIELD }),
        querystring: query({ page: PAGE_FIELD }),
        response: replies({ 200: reply }),
      },
    }) as const;
  const isUnchanged = (reply: FastifyReply, { image, page }: Addressed): boolean =>
    answerIfUnchanged(
      reply,
      derivedTag(image.id, [reply.request.routeOptions.url, page]),
      cacheControlFor(reply, service.settings),
    );

  const list = options(
    "List a picture's pages",
    json("`pages` has the size, mode and title of each.", { type: "object" }),
  );
  app.get(
    "/v1/images/:id/pages",
    { ...list, schema: { ...list.schema, querystring: query({}) } },
    async ({ params }, reply) => {
      const found = await findPicture(service, params.id);
      if (isUnchanged(reply, found)) return reply;
      const pages = await withPage(service, found, (file) => file.listPages());
      return { pages: pages.map((summary, page) => ({ page, ...summary })) };
    },
  );

  const parsed = json("`exif`, `location`, `xmp`, `iptc`, `icc` and `density`, as far as the page has them.", {
    type: "object",
  });
  app.get("/v1/images/:id/metadata", options("A page's metadata, parsed", parsed), async (request, reply) => {
    const found = await findPicture(service, request.params.id, request.query.page);
    const { metadata = {}, warnings } = await withPage(service, found, (file) => file.userData);
    if (isUnchanged(reply, found)) return reply;
    const { notes, ...values } = (await import("../../pictures/parse-metadata.js")).parseMetadata(metadata);
    return { ...values, notes: [...warnings, ...notes] };
  });

  const replyOf = {
    text: { description: "Plain text, hOCR or ALTO, as it was given, in UTF-8.", type: "string" },
    annotations: json("The JSON that was given.", {}),
  };
  for (const field of ["text", "annotations"] as const) {
    app.get(`/v1/images/:id/${field}`, options(`A page's ${field}`, replyOf[field]), async (request, reply) => {
      const found = await findPicture(service, request.params.id, request.query.page);
      const value = (await withPage(service, found, (file) => file.readFields()))[field];
      if (value === undefined) throw new WavepoolError("not_found", `Page ${found.page} has no ${field}.`);
      if (isUnchanged(reply, found)) return reply;
      const [type, text] =
        field === "text"
          ? [TEXT_TYPES[textKindOf(String(value))], declaringUtf8(String(value))]
          : ["application/json", JSON.stringify(value)];
      return reply
        .header("content-security-policy", INERT_POLICY)
        .type(`${type}; charset=utf-8`)
        .send(Buffer.from(text));
    });
  }
}
