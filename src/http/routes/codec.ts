// Routes that store nothing.

import { openAny } from "../../coding/codec-choice.js";
import { describeFile, OpenFile } from "../../coding/open-file.js";
import { readFrom } from "../../core/bytes/byte-source.js";
import { freeNow } from "../../pool/native-memory.js";
import { encodeUpload } from "../../service/encode/encode-upload.js";
import { DECODE_FIELDS, PAGE_FIELD } from "../../service/parameters.js";
import { render } from "../../service/render/render.js";
import { openOptionsOf, renderingOf } from "../../service/render/rendering-choice.js";
import type { App, Context } from "../context.js";
import { NAME_FIELD, readEncodeUpload, UPLOAD_FIELDS } from "../encode-upload.js";
import { sendEncoded, sendRendered } from "../replies.js";
import { withScope } from "../request-scope.js";
import { COMPRESSED_REPLY, DESCRIPTION, json, PICTURE_REPLY, query, replies, UPLOAD_BODY } from "../schemas.js";
import { readUpload } from "../upload.js";

const NAMED_DECODE_FIELDS = { ...DECODE_FIELDS, name: NAME_FIELD } as const;

const INSPECT_FIELDS = { page: PAGE_FIELD } as const;

export function addCodecRoutes(app: App, { service }: Context): void {
  const { settings } = service;
  const common = { tags: ["codec"], body: UPLOAD_BODY };

  app.post(
    "/v1/encode",
    {
      schema: {
        ...common,
        summary: "Compress a picture",
        querystring: query(UPLOAD_FIELDS),
        response: replies({ 200: COMPRESSED_REPLY }),
      },
    },
    async (_, reply) => {
      await withScope(service, reply, async (scope) => {
        const { content, parameters, name } = await readEncodeUpload(reply, scope, settings, false);
        const encoded = await encodeUpload(content, parameters, scope);
        // Left to V8, the results would set off a full garbage collection every few requests.
        scope.onClose(() => encoded.content.parts?.forEach(freeNow));
        sendEncoded(reply, encoded, name);
      });
      return reply;
    },
  );

  app.post(
    "/v1/decode",
    {
      schema: {
        ...common,
        summary: "Decode a compressed file, or a prefix that holds the level",
        querystring: query(NAMED_DECODE_FIELDS),
        response: replies({ 200: PICTURE_REPLY }),
      },
    },
    async (_, reply) => {
      await withScope(service, reply, async (scope) => {
        const { content, parameters, fileName } = await readUpload(reply, NAMED_DECODE_FIELDS, scope, settings);
        const file = await OpenFile.open(content, settings.maxPixels, openOptionsOf(parameters), scope.host);
        sendRendered(
          reply,
          await render(file, renderingOf(file, parameters, false), scope),
          parameters.name ?? fileName,
        );
      });
      return reply;
    },
  );

  app.post(
    "/v1/inspect",
    {
      schema: {
        ...common,
        summary: "Describe a compressed file from its header",
        querystring: query(INSPECT_FIELDS),
        response: replies({ 200: json("The description.", DESCRIPTION) }),
      },
    },
    (_, reply) =>
      withScope(service, reply, async (scope) => {
        const { content, parameters } = await readUpload(reply, INSPECT_FIELDS, scope, settings);
        const [, reader] = await readFrom(openAny(parameters), content, scope.host);
        return readFrom(describeFile(reader, content.length), content, scope.host);
      }),
  );
}
