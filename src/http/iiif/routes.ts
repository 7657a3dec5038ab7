import { OUTPUT_TRAITS } from "../../pictures/formats.js";
import { baseUrlOf, FORWARDING_HEADERS } from "../base-url.js";
import { answerIfUnchanged, derivedTag, varyOn } from "../caching.js";
import type { App, Context } from "../context.js";
import { ID_FIELD, json, PICTURE_REPLY, path, replies } from "../schemas.js";
import { bareId } from "../signed-ids.js";
import { FOR_READERS, sendPreview } from "../stored-picture.js";
import { IIIF_CONTEXT, infoOf, PROFILE_LINK } from "./info.js";
import { renderingOfRequest } from "./request.js";

const LARGEST_AREA = 2 ** 25;

const IMAGE_FIELDS = {
  id: ID_FIELD,
  region: { type: "string", description: "full, square, x,y,w,h or pct:x,y,w,h." },
  size: { type: "string", description: 'max, "w,", ",h", "w,h", "!w,h" or pct:n; with ^ in front to enlarge.' },
  rotation: { type: "string", description: "Degrees clockwise, 0 to 360; with ! in front to mirror first." },
  file: { type: "string", description: "default, color, gray or bitonal, then .jpg, .png or .webp." },
} as const;

// Viewers add query parameters of their own, so these routes alone ignore them.
export function addIiifRoutes(app: App, { service }: Context): void {
  const { settings, archive } = service;
  // One limit has to hold for every format, and WebP's is the lowest.
  const limits = {
    maxArea: Math.min(LARGEST_AREA, settings.maxOutputPixels),
    maxWidth: OUTPUT_TRAITS.webp.longestSide,
  };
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
      await archive.get(bareId(request.params.id));
      return reply.redirect(
        `${baseUrlOf(request, settings)}/iiif/3/${encodeURIComponent(request.params.id)}/info.json`,
        303,
      );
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
      const image = await archive.get(bareId(request.params.id));
      const info = infoOf(
        `${baseUrlOf(request, settings)}/iiif/3/${encodeURIComponent(request.params.id)}`,
        image.description,
        limits,
      );
      const { accept } = request.headers;
      const type =
        !accept || accept.includes("application/ld+json")
          ? `application/ld+json;profile="${IIIF_CONTEXT}"`
          : "application/json";
      varyOn(reply.header("link", PROFILE_LINK), "Accept", ...FORWARDING_HEADERS);
      if (answerIfUnchanged(reply, derivedTag(image.id, [info, type]), "private, no-cache")) return reply;
      // As bytes, so that no charset is added to the type.
      return reply.type(type).send(Buffer.from(JSON.stringify(info)));
    },
  );

  app.get(
    "/iiif/3/:id/:region/:size/:rotation/:file",
    {
      config: FOR_READERS,
      schema: {
        ...common,
        summary: "An IIIF image, in 8-bit sRGB",
        params: path(IMAGE_FIELDS),
        response: replies({ 200: PICTURE_REPLY }),
      },
    },
    ({ params }, reply) =>
      sendPreview(service, reply.header("link", PROFILE_LINK), params.id, (file) =>
        renderingOfRequest(params, file.header, limits),
      ),
  );
}
