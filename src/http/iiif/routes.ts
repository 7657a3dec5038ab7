import type { FastifyReply, FastifyRequest } from "fastify";
import type { OpenFile } from "../../coding/open-file.js";
import { parseFields, pickValues } from "../../core/options/fields.js";
import { OUTPUT_TRAITS } from "../../pictures/formats.js";
import { listPages } from "../../service/archive/page-list.js";
import { DISPLAY_FIELDS, parseDisplay } from "../../service/parameters.js";
import type { Rendering } from "../../service/render/rendering.js";
import { baseUrlOf, FORWARDING_HEADERS } from "../base-url.js";
import { answerIfUnchanged, derivedTag, varyOn } from "../caching.js";
import type { App, Context } from "../context.js";
import { sendJsonList } from "../json-list.js";
import { withScope } from "../request-scope.js";
import { ID_FIELD, json, PICTURE_REPLY, path, replies } from "../schemas.js";
import { describePage, FOR_READERS, findPicture, sendPreview } from "../stored-picture.js";
import { IIIF_CONTEXT, infoOf, PROFILE_LINK } from "./info.js";
import { canvasesOf, checkManifestSize, manifestHeadOf, PRESENTATION_CONTEXT } from "./manifest.js";
import { renderingOfRequest } from "./request.js";

const LARGEST_AREA = 2 ** 25;

const IMAGE_FIELDS = {
  id: ID_FIELD,
  region: { type: "string", description: "full, square, x,y,w,h or pct:x,y,w,h." },
  size: { type: "string", description: 'max, "w,", ",h", "w,h", "!w,h" or pct:n; with ^ in front to enlarge.' },
  rotation: { type: "string", description: "Degrees clockwise, 0 to 360; with ! in front to mirror first." },
  file: { type: "string", description: "default, color, gray or bitonal, then .jpg, .png or .webp." },
} as const;

/** Sets the headers of a document that follows from `recipe`, and answers 304 if the client has it. */
function isUnchanged(reply: FastifyReply, id: string, recipe: object, context: string): boolean {
  const { accept } = reply.request.headers;
  const type =
    !accept || accept.includes("application/ld+json") ? `application/ld+json;profile="${context}"` : "application/json";
  varyOn(reply, "Accept", ...FORWARDING_HEADERS);
  if (answerIfUnchanged(reply, derivedTag(id, [recipe, type]), "private, no-cache")) return true;
  reply.type(type);
  return false;
}

// Viewers add query parameters of their own, so these routes alone ignore those that they do not know.
export function addIiifRoutes(app: App, { service }: Context): void {
  const { settings } = service;
  // One limit has to hold for every format, and WebP's is the lowest.
  const limits = {
    maxArea: Math.min(LARGEST_AREA, settings.maxOutputPixels),
    maxWidth: OUTPUT_TRAITS.webp.longestSide,
  };
  const urlOf = (request: FastifyRequest, id: string): string =>
    `${baseUrlOf(request, settings)}/iiif/3/${encodeURIComponent(id)
      .replace(/%3A(\d+)$/, ":$1")
      .replace(/^%40/, "@")}`;
  const common = { tags: ["iiif"], params: path({ id: ID_FIELD }) };

  app.get(
    "/iiif/3/:id",
    {
      config: FOR_READERS,
      schema: {
        ...common,
        summary: "Redirects to info.json",
        response: replies({ 303: { description: "See info.json.", type: "null" } }),
      },
    },
    async (request, reply) => {
      await findPicture(service, request.params.id);
      return reply.redirect(`${urlOf(request, request.params.id)}/info.json`, 303);
    },
  );

  app.get(
    "/iiif/3/:id/info.json",
    {
      config: FOR_READERS,
      schema: {
        ...common,
        summary: "IIIF Image API 3.0 information",
        response: replies({ 200: json("The information.", { type: "object" }) }),
      },
    },
    async (request, reply) => {
      const { id, description } = await describePage(service, await findPicture(service, request.params.id));
      const info = infoOf(urlOf(request, request.params.id), description, limits);
      if (isUnchanged(reply.header("link", PROFILE_LINK), id, info, IIIF_CONTEXT)) return reply;
      // As bytes, so that no charset is added to the type.
      return reply.send(Buffer.from(JSON.stringify(info)));
    },
  );

  app.get(
    "/iiif/3/:id/manifest.json",
    {
      config: FOR_READERS,
      schema: {
        ...common,
        summary: "An IIIF Presentation 3 manifest, with a canvas for each page",
        response: replies({ 200: json("The manifest.", { type: "object" }) }),
      },
    },
    async (request, reply) => {
      const found = await findPicture(service, request.params.id);
      const { id, name = `Picture ${id.slice(0, 8)}` } = found.image;
      const self = `${urlOf(request, request.params.id)}/manifest.json`;
      const places = { base: baseUrlOf(request, settings), self, id: found.id.startsWith(id) ? found.id : id };
      checkManifestSize(found.image.description.pageCount ?? 1, places);
      await withScope(service, reply, async (scope) => {
        const pages = await listPages(service.archive, found.image, scope.host);
        const head = manifestHeadOf(name, pages.notes, places);
        if (!isUnchanged(reply, id, [head, places, limits, [...pages.damaged]], PRESENTATION_CONTEXT))
          sendJsonList(reply, head, "items", canvasesOf(pages, places, limits), scope);
      });
      return reply;
    },
  );

  app.get(
    "/iiif/3/:id/:region/:size/:rotation/:file",
    {
      config: FOR_READERS,
      schema: {
        ...common,
        summary: "An IIIF image, in 8-bit sRGB. It also takes the query parameters window and channels",
        params: path(IMAGE_FIELDS),
        response: replies({ 200: PICTURE_REPLY }),
      },
    },
    async ({ params, query }, reply) => {
      const display = parseDisplay(parseFields(DISPLAY_FIELDS, pickValues(DISPLAY_FIELDS, query as object)));
      const choose = (file: OpenFile): Rendering => ({
        ...renderingOfRequest(params, file.header, limits),
        ...display,
      });
      return sendPreview(service, reply.header("link", PROFILE_LINK), await findPicture(service, params.id), choose);
    },
  );
}
