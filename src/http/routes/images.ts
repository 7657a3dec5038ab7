// Storing, listing, removing and sharing pictures.

import Negotiator from "negotiator";
import { CODEC_NAMES, CODECS, codecNamed } from "../../coding/codec-choice.js";
import { listById, listNewest } from "../../service/archive/listing.js";
import { baseUrlOf, locationOf } from "../base-url.js";
import { checkConditions, descriptionTag, hasConditions } from "../caching.js";
import type { App, Context } from "../context.js";
import { readEncodeUpload, UPLOAD_FIELDS } from "../encode-upload.js";
import { describeStored, sendEncoded } from "../replies.js";
import { withScope } from "../request-scope.js";
import {
  DEFAULT_PAGE_LENGTH,
  DESCRIPTION,
  ID_FIELD,
  json,
  PAGING_FIELDS,
  path,
  query,
  replies,
  UPLOAD_BODY,
} from "../schemas.js";
import { isNamed, signId } from "../signed-ids.js";
import { resolveId } from "../stored-picture.js";

const DEFAULT_LINK_SECONDS = 3600;
const REPLY_TYPES = [
  "application/json",
  "application/octet-stream",
  ...CODEC_NAMES.map((name) => codecNamed(name).mediaType),
];

const LIST_FIELDS = {
  order: { type: "string", enum: ["id", "newest"], description: "By id (the default), or the newest first." },
  ...PAGING_FIELDS,
} as const;
const LINK_FIELDS = {
  seconds: {
    type: "integer",
    minimum: 1,
    maximum: 31_536_000,
    description: `How long the link works. Default ${DEFAULT_LINK_SECONDS}.`,
  },
} as const;

const TEXT = { type: "string" };
const PAGE_REPLY = json("A page of the list.", {
  type: "object",
  properties: { images: { type: "array", items: DESCRIPTION }, next: { ...TEXT, nullable: true } },
});
const LINK_REPLY = json("A signed id, and URLs made with it.", {
  type: "object",
  properties: {
    signedId: TEXT,
    expires: { ...TEXT, format: "date-time", nullable: true },
    url: TEXT,
    thumbnail: TEXT,
    iiif: TEXT,
    manifest: TEXT,
  },
});

export function addImageRoutes(app: App, { service }: Context): void {
  const { settings, archive } = service;
  const tags = ["images"];
  const stored = json(
    `Stored and synced. With Accept: ${CODECS.map(({ mediaType }) => mediaType).join(" or ")}, the compressed file instead.`,
    DESCRIPTION,
  );

  app.post(
    "/v1/images",
    {
      schema: {
        tags,
        summary: "Compress a picture and store it",
        querystring: query(UPLOAD_FIELDS),
        body: UPLOAD_BODY,
        response: replies({ 201: stored }),
      },
    },
    async (request, reply) => {
      await withScope(service, reply, async (scope) => {
        const { content, parameters, name } = await readEncodeUpload(reply, scope, settings, true);
        const [image, encoded] = await service.storeUpload(content, parameters, name, scope);
        const { pages, page, notes, losses } = encoded;
        reply.code(201).header("location", locationOf(request, settings, `/v1/images/${image.id}`));
        const wantsBytes = REPLY_TYPES.indexOf(new Negotiator(request).mediaType(REPLY_TYPES) ?? "") > 0;
        if (wantsBytes) sendEncoded(reply, encoded, name);
        else reply.send({ ...describeStored(image), pages, page, notes, losses });
      });
      return reply;
    },
  );

  app.get(
    "/v1/images",
    {
      schema: {
        tags,
        summary: "List the stored pictures",
        querystring: query(LIST_FIELDS),
        response: replies({ 200: PAGE_REPLY }),
      },
    },
    async ({ query: { limit = DEFAULT_PAGE_LENGTH, after, order } }, reply) => {
      const { images, next } = await (order === "newest" ? listNewest : listById)(archive, limit, after?.trim());
      reply.header("cache-control", "no-store");
      return { images: images.map(describeStored), next };
    },
  );

  app.delete(
    "/v1/images/:id",
    {
      schema: {
        tags,
        summary: "Remove a picture",
        params: path({ id: ID_FIELD }),
        querystring: query({}),
        response: replies({ 204: { description: "Removed.", type: "null" } }),
      },
    },
    async (request, reply) => {
      const id = await resolveId(service, request.params.id);
      // The tag of its description will do, or that of its bytes.
      if (hasConditions(request)) checkConditions(request, [descriptionTag(await archive.get(id)), `"${id}"`]);
      await archive.remove(id);
      if (isNamed(request.params.id)) await archive.names.remove(request.params.id.slice(1));
      return reply.code(204).send();
    },
  );

  app.post(
    "/v1/images/:id/links",
    {
      schema: {
        tags,
        summary: "Make an expiring link that reads one picture without a key",
        params: path({ id: ID_FIELD }),
        querystring: query(LINK_FIELDS),
        response: replies({ 200: LINK_REPLY }),
      },
    },
    async (request, reply) => {
      const { id } = await archive.get(await resolveId(service, request.params.id));
      const until = Math.ceil(Date.now() / 1000) + (request.query.seconds ?? DEFAULT_LINK_SECONDS);
      // Without keys there is nothing to sign with, and no need.
      const signedId = request.apiKey ? signId(id, until, request.apiKey) : id;
      const base = baseUrlOf(request, settings);
      const url = `${base}/v1/images/${signedId}`;
      reply.header("cache-control", "no-store");
      return {
        signedId,
        expires: request.apiKey ? new Date(1000 * until).toISOString() : null,
        url,
        thumbnail: `${url}/thumbnail`,
        iiif: `${base}/iiif/3/${signedId}/info.json`,
        manifest: `${base}/iiif/3/${signedId}/manifest.json`,
      };
    },
  );
}
