// What the pages of a stored picture carry beside their pixels.

import type { FastifyReply } from "fastify";
import { WavepoolError } from "../../core/errors.js";
import { type TextKind, textKindOf } from "../../core/image/page-fields.js";
import { sum } from "../../core/lists.js";
import { declaringUtf8 } from "../../core/text.js";
import type { OffloadedResult } from "../../core/work/offload.js";
import { DESCRIBE_METADATA, STRIP_MARKUP } from "../../pictures/planners.js";
import { listPages, type PageList } from "../../service/archive/page-list.js";
import { PAGE_FIELD } from "../../service/parameters.js";
import type { Scope } from "../../service/runtime/scope.js";
import { answerIfUnchanged, cacheControlFor, derivedTag } from "../caching.js";
import type { App, Context } from "../context.js";
import { sendJsonList } from "../json-list.js";
import { withScope } from "../request-scope.js";
import { ID_FIELD, json, path, query, replies } from "../schemas.js";
import { type Addressed, FOR_READERS, findPicture, withPage } from "../stored-picture.js";

export const TEXT_TYPES: Record<TextKind, string> = {
  plain: "text/plain",
  hocr: "text/vnd.hocr+html",
  alto: "application/alto+xml",
};

/** hOCR is HTML, and ALTO is XML. Neither may run as a page of this server. */
const INERT_POLICY = "sandbox; default-src 'none'";

const JSON_TYPE = "application/json; charset=utf-8";
/** A parsed XML document is far larger than its text. Fields over a mebibyte are not parsed. */
const PARSING_BYTES_PER_BYTE = 32;

const TEXT_FORMAT_FIELD = {
  type: "string",
  enum: ["raw", "plain"],
  description: "plain gives the words without their markup.",
} as const;

async function wordsOf(text: string, scope: Scope): Promise<string> {
  const order = { kind: STRIP_MARKUP.kind, input: text };
  const result = await scope.work(PARSING_BYTES_PER_BYTE * text.length, async (call) => call.host.run?.(order));
  return (result as OffloadedResult<string>).output;
}

function* entriesOf({ summaries, damaged }: PageList): Generator<object> {
  let page = 0;
  for (const summary of summaries) yield { page, ...summary, ...(damaged.has(page++) && { damaged: true }) };
}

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
  const isUnchanged = (reply: FastifyReply, { image, page }: Addressed, isPlain: boolean = false): boolean =>
    answerIfUnchanged(
      reply,
      derivedTag(image.id, [reply.request.routeOptions.url, page, ...(isPlain ? ["plain"] : [])]),
      cacheControlFor(reply, service.settings),
    );

  const list = options(
    "List a picture's pages",
    json("`pages` has the size, mode and title of each, and `damaged` for one that cannot be opened.", {
      type: "object",
    }),
  );
  app.get(
    "/v1/images/:id/pages",
    { ...list, schema: { ...list.schema, querystring: query({}) } },
    async ({ params }, reply) => {
      const found = await findPicture(service, params.id);
      await withScope(service, reply, async (scope) => {
        const pages = await listPages(service.archive, found.image, scope.host);
        const { notes } = pages;
        if (notes.length > 0) reply.header("cache-control", "no-store");
        else if (isUnchanged(reply, found)) return;
        sendJsonList(reply.type(JSON_TYPE), notes.length > 0 ? { notes } : {}, "pages", entriesOf(pages), scope);
      });
      return reply;
    },
  );

  const parsed = json("`exif`, `location`, `xmp`, `iptc`, `icc` and `density`, as far as the page has them.", {
    type: "object",
  });
  app.get("/v1/images/:id/metadata", options("A page's metadata, parsed", parsed), async (request, reply) => {
    const found = await findPicture(service, request.params.id, request.query.page);
    const { metadata = {}, warnings } = await withPage(service, found, (file) => file.userData);
    if (isUnchanged(reply, found)) return reply;
    await withScope(service, reply, async (scope) => {
      const order = { kind: DESCRIBE_METADATA.kind, input: [metadata, warnings] };
      const fieldBytes = sum(
        [metadata.exif, metadata.xmp, metadata.iptc].map((field) => Math.min(2 ** 20, field?.length ?? 0)),
      );
      const result = await scope.work(PARSING_BYTES_PER_BYTE * fieldBytes, async (call) => call.host.run?.(order));
      reply.type(JSON_TYPE).send((result as OffloadedResult<string>).output);
    });
    return reply;
  });

  const sendField = async (
    reply: FastifyReply,
    found: Addressed,
    field: "text" | "annotations",
    isPlain: boolean,
  ): Promise<FastifyReply> => {
    await withScope(service, reply, async (scope) => {
      const { text, annotationsJson } = await withPage(service, found, (file) => file.readFields(scope.host));
      const value = field === "text" ? text : annotationsJson;
      if (value === undefined) throw new WavepoolError("not_found", `Page ${found.page} has no ${field}.`);
      if (isUnchanged(reply, found, isPlain)) return;
      const type = field === "text" ? `${TEXT_TYPES[isPlain ? "plain" : textKindOf(value)]}; charset=utf-8` : JSON_TYPE;
      const body = Buffer.from(isPlain ? await wordsOf(value, scope) : field === "text" ? declaringUtf8(value) : value);
      scope.reserve(body.length);
      reply.header("content-security-policy", INERT_POLICY).type(type).send(body);
    });
    return reply;
  };
  const ofText = options("A page's text", {
    description: "Plain text, hOCR or ALTO, as it was given, in UTF-8.",
    type: "string",
  });
  app.get(
    "/v1/images/:id/text",
    { ...ofText, schema: { ...ofText.schema, querystring: query({ page: PAGE_FIELD, format: TEXT_FORMAT_FIELD }) } },
    async ({ params, query: { page, format } }, reply) =>
      sendField(reply, await findPicture(service, params.id, page), "text", format === "plain"),
  );
  app.get(
    "/v1/images/:id/annotations",
    options("A page's annotations", json("The JSON that was given.", {})),
    async (request, reply) =>
      sendField(reply, await findPicture(service, request.params.id, request.query.page), "annotations", false),
  );
}
