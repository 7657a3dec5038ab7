// Reading one stored picture.

import type { FastifyRequest } from "fastify";
import Negotiator from "negotiator";
import type { OpenFile } from "../../coding/open-file.js";
import { invalidOption } from "../../core/errors.js";
import { showsAlpha } from "../../core/image/channel-roles.js";
import type { Size } from "../../core/image/geometry.js";
import { canHoldSize, OUTPUT_TRAITS, type OutputFormat, outputFormatNamed } from "../../pictures/formats.js";
import { LEVEL_FIELD, PAGE_FIELD, PICTURE_FIELDS, PREVIEW_FIELDS, SIZE_FIELDS } from "../../service/parameters.js";
import type { Rendering } from "../../service/render/rendering.js";
import { firstPageOf, openOptionsOf, renderingOf } from "../../service/render/rendering-choice.js";
import { answerIfUnchanged, descriptionTag, varyOn } from "../caching.js";
import type { App, Context } from "../context.js";
import { describeStored } from "../replies.js";
import { DESCRIPTION, ID_FIELD, json, PICTURE_REPLY, path, query, replies } from "../schemas.js";
import { describePage, FOR_READERS, findPicture, sendPreview } from "../stored-picture.js";

const DEFAULT_THUMBNAIL_SIDE = 256;

const THUMBNAIL_FIELDS = {
  size: {
    type: "integer",
    minimum: 1,
    maximum: 2 ** 20,
    description: `The side of the square that it fits. Default ${DEFAULT_THUMBNAIL_SIDE}. Never enlarges.`,
  },
  ...SIZE_FIELDS,
  page: PAGE_FIELD,
  ...PICTURE_FIELDS,
  format: { ...PICTURE_FIELDS.format, description: "Default: by Accept." },
} as const;

function negotiateFormat(request: FastifyRequest, size: Size, hasAlpha: boolean): OutputFormat {
  const preferred: OutputFormat[] = hasAlpha
    ? ["png", "webp", "avif", "jpeg", "tiff"]
    : ["jpeg", "webp", "png", "avif", "tiff"];
  const formats = preferred.filter((format) => canHoldSize(format, size));
  const accepted = new Negotiator(request).mediaTypes(formats.map((format) => OUTPUT_TRAITS[format].mediaType));
  // Browsers name AVIF first, but it takes many times as long to make as the WebP that they name next.
  const type =
    accepted[0] === "image/avif" && accepted[1] === "image/webp" && request.headers.accept?.includes("image/webp")
      ? accepted[1]
      : accepted[0];
  return formats.find((format) => OUTPUT_TRAITS[format].mediaType === type) ?? formats[0] ?? "png";
}

export function addReadingRoutes(app: App, { service }: Context): void {
  const common = { tags: ["images"], params: path({ id: ID_FIELD }) };

  app.get(
    "/v1/images/:id",
    {
      config: FOR_READERS,
      schema: {
        ...common,
        summary: "Describe a picture",
        querystring: query({ page: PAGE_FIELD }),
        response: replies({ 200: json("The description.", DESCRIPTION) }),
      },
    },
    async ({ params, query: { page } }, reply) => {
      const image = await describePage(service, await findPicture(service, params.id, page));
      return answerIfUnchanged(reply, descriptionTag(image), "private, no-cache") ? reply : describeStored(image);
    },
  );

  app.get(
    "/v1/images/:id/levels/:level",
    {
      config: FOR_READERS,
      schema: {
        ...common,
        summary: "A level, decoded from just the bytes that it needs",
        params: path({ id: ID_FIELD, level: LEVEL_FIELD }),
        querystring: query(PREVIEW_FIELDS),
        response: replies({ 200: PICTURE_REPLY }),
      },
    },
    async ({ params: { id, level }, query: parameters }, reply) => {
      const found = await findPicture(service, id, parameters.page === undefined ? undefined : firstPageOf(parameters));
      const page = parameters.page ?? (found.id === id ? undefined : String(found.page));
      const choose = (file: OpenFile): Rendering => renderingOf(file, { ...parameters, level, page }, true);
      return sendPreview(service, reply, found, choose, openOptionsOf({ ...parameters, page }));
    },
  );

  app.get(
    "/v1/images/:id/thumbnail",
    {
      config: FOR_READERS,
      schema: {
        ...common,
        summary: "An 8-bit sRGB thumbnail",
        querystring: query(THUMBNAIL_FIELDS),
        response: replies({ 200: PICTURE_REPLY }),
      },
    },
    async (request, reply) => {
      const { size, page, format, ...others } = request.query;
      const isSquare = others.width === undefined && others.height === undefined;
      if (size !== undefined && !isSquare)
        throw invalidOption("size stands for width and height together. Give it or them.");
      const side = isSquare ? (size ?? DEFAULT_THUMBNAIL_SIDE) : undefined;
      const parameters = { width: side, height: side, ...others };
      return sendPreview(service, reply, await findPicture(service, request.params.id, page), (file) => {
        // Any format may be given a q here, since the client's Accept may choose it.
        const rendering = renderingOf(file, { ...parameters, format: "jpeg" }, true);
        if (!format) varyOn(reply, "Accept");
        const hasAlpha = showsAlpha(file.header) && !rendering.channels;
        const shown = rendering.view?.size ?? file.header;
        return { ...rendering, format: outputFormatNamed(format) ?? negotiateFormat(request, shown, hasAlpha) };
      });
    },
  );
}
