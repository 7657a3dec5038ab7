// New books from the pages of stored pictures.

import { METADATA_CHOICES } from "../../core/metadata/edits.js";
import { type FindPart, makeBundle, parseBundle } from "../../service/encode/bundling.js";
import { storeEncoded } from "../../service/encode/storing.js";
import type { Service } from "../../service/service.js";
import { locationOf } from "../base-url.js";
import type { App, Context } from "../context.js";
import { cleanName } from "../file-names.js";
import { readSmallBody } from "../json-body.js";
import { describeStored } from "../replies.js";
import { withScope } from "../request-scope.js";
import { DESCRIPTION, json, query, replies } from "../schemas.js";
import { type Addressed, findPicture, withAskedPage } from "../stored-picture.js";

const LARGEST_BODY_BYTES = 2 ** 25;

const NULLABLE_TEXT = { type: "string", nullable: true } as const;
const PART_SCHEMA = {
  type: "object",
  required: ["id"],
  properties: {
    id: { type: "string", description: "A stored WVP picture." },
    page: { type: "integer", description: "Counted from 0. Default: all its pages." },
    title: NULLABLE_TEXT,
    text: { ...NULLABLE_TEXT, description: "Plain text, hOCR or ALTO." },
    annotations: { description: "Any JSON." },
    metadata: { ...NULLABLE_TEXT, enum: METADATA_CHOICES },
  },
} as const;
const BODY = json("The pages in their new order. `null` removes a field.", {
  type: "object",
  required: ["parts"],
  properties: { parts: { type: "array", items: PART_SCHEMA }, name: { type: "string" } },
});

/** Each id is looked up once, since a name takes a read from the store. */
function partFinder(service: Service): FindPart {
  const known = new Map<string, Addressed>();
  return async (id, page) => {
    const found = known.get(id) ?? (await findPicture(service, id));
    known.set(id, found);
    const hasPage = found.id !== id;
    return [found.image, hasPage || page !== undefined ? withAskedPage(found, hasPage, page).page : undefined];
  };
}

export function addBundleRoute(app: App, { service }: Context): void {
  const { settings, archive } = service;
  app.post(
    "/v1/bundles",
    {
      schema: {
        tags: ["images"],
        summary: "Join, split, reorder or edit pages without coding them again, and store the result",
        querystring: query({}),
        body: BODY,
        response: replies({ 201: json("Stored and synced.", DESCRIPTION) }),
      },
    },
    (request, reply) =>
      withScope(service, reply, async (scope) => {
        const asked = await parseBundle(await readSmallBody(reply, LARGEST_BODY_BYTES, scope, settings), scope);
        const encoded = await makeBundle(service, asked, partFinder(service), scope);
        const image = await storeEncoded(archive, encoded, { name: cleanName(asked.name) });
        reply.code(201).header("location", locationOf(request, settings, `/v1/images/${image.id}`));
        return { ...describeStored(image), notes: encoded.notes, losses: encoded.losses };
      }),
  );
}
