// The files that exact ones were made from.

import type { FastifyReply } from "fastify";
import { readingAhead } from "../../core/bytes/byte-source.js";
import type { Content } from "../../core/bytes/content.js";
import { noOriginalError, ORIGINAL_FORMATS, type Original } from "../../core/codec/original.js";
import { INPUT_EXTENSIONS } from "../../pictures/formats.js";
import { restoreOriginal } from "../../service/originals.js";
import { answerIfUnchanged, cacheControlFor } from "../caching.js";
import type { App, Context } from "../context.js";
import { NAME_FIELD } from "../encode-upload.js";
import { cleanName, dispositionOf } from "../file-names.js";
import { sendContent } from "../replies.js";
import { withScope } from "../request-scope.js";
import { ID_FIELD, ORIGINAL_REPLY, path, query, replies, UPLOAD_BODY } from "../schemas.js";
import { FOR_READERS, findPicture } from "../stored-picture.js";
import { readUpload } from "../upload.js";

const RESTORE_FIELDS = { name: NAME_FIELD } as const;

function sendOriginal(reply: FastifyReply, [{ format }, content]: [Original, Content], name: string | undefined): void {
  const { mediaType, extension } = ORIGINAL_FORMATS[format];
  const own = cleanName(name)?.replace(/\.wvp$/i, "");
  const given = /\.([^.]{1,8})$/.exec(own ?? "")?.[1];
  const disposition = dispositionOf(
    own,
    given && INPUT_EXTENSIONS.includes(given.toLowerCase()) ? given : extension,
    "attachment",
  );
  sendContent(reply.type(mediaType).header("content-disposition", disposition), content);
}

export function addOriginalRoutes(app: App, { service }: Context): void {
  const { settings, archive } = service;
  const response = replies({ 200: ORIGINAL_REPLY });

  app.post(
    "/v1/restore",
    {
      schema: {
        tags: ["codec"],
        body: UPLOAD_BODY,
        summary: "The original that an exact file keeps, byte for byte",
        querystring: query(RESTORE_FIELDS),
        response,
      },
    },
    async (_, reply) => {
      await withScope(service, reply, async (scope) => {
        const { content, parameters, fileName } = await readUpload(reply, RESTORE_FIELDS, scope, settings, true);
        sendOriginal(
          reply,
          await restoreOriginal(content, scope, settings.maxSpooledUploadBytes),
          parameters.name ?? fileName,
        );
      });
      return reply;
    },
  );

  app.get(
    "/v1/images/:id/original",
    {
      config: FOR_READERS,
      schema: {
        tags: ["images"],
        params: path({ id: ID_FIELD }),
        summary: "The uploaded file, byte for byte, where it was kept",
        querystring: query({}),
        response,
      },
    },
    async (request, reply) => {
      const { image } = await findPicture(service, request.params.id);
      const { original } = image.description;
      if (!original) throw noOriginalError();
      if (answerIfUnchanged(reply, `"${original.sha256}"`, cacheControlFor(reply, settings))) return reply;
      await withScope(service, reply, async (scope) => {
        const { source } = await archive.openBytes(image);
        const restoring = restoreOriginal(readingAhead(source, 1), scope).catch((error: unknown) =>
          Promise.reject(archive.blame(image.id, error)),
        );
        sendOriginal(reply, await restoring, image.name);
      });
      return reply;
    },
  );
}
