// New books from the pages of stored pictures.

import type { PageChoice } from "../../coding/bundle.js";
import { bundleSources, PAGE_CHOICE_KEYS } from "../../coding/bundle.js";
import type { ByteSource } from "../../core/bytes/byte-source.js";
import { readingAhead } from "../../core/bytes/byte-source.js";
import { invalidOption } from "../../core/errors.js";
import { checkPageCount } from "../../core/limits.js";
import { METADATA_CHOICES } from "../../core/metadata/edits.js";
import { checkChoice, checkKeys } from "../../core/options/checks.js";
import { described } from "../../service/encoding.js";
import { storeEncoded } from "../../service/storing.js";
import { locationOf } from "../base-url.js";
import type { App, Context } from "../context.js";
import { cleanName } from "../file-names.js";
import { readJsonBody } from "../json-body.js";
import { describeStored } from "../replies.js";
import { withScope } from "../request-scope.js";
import { DESCRIPTION, json, query, replies } from "../schemas.js";
import { findPicture } from "../stored-picture.js";

const LARGEST_BODY_BYTES = 2 ** 25;
const EXAMPLE = '{"parts":[{"id":"…","page":0,"title":"Cover"}]}';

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

function checkPart(part: unknown): PageChoice & { id: string } {
  checkKeys(part as object, ["id", ...PAGE_CHOICE_KEYS], "a part of a bundle");
  const { id, metadata } = part as Record<string, unknown>;
  if (typeof id !== "string") throw invalidOption(`Each part needs the id of a stored picture, as in ${EXAMPLE}.`);
  checkChoice("metadata", metadata ?? "keep", METADATA_CHOICES);
  return part as PageChoice & { id: string };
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
        const body = await readJsonBody(reply, EXAMPLE, LARGEST_BODY_BYTES, scope, settings);
        checkKeys(body, ["parts", "name"], "a bundle");
        if (!Array.isArray(body.parts) || typeof (body.name ?? "") !== "string")
          throw invalidOption(`parts must be a list, and name a string, as in ${EXAMPLE}.`);
        checkPageCount(body.parts.length);
        const sources = new Map<string, ByteSource>();
        const parts: (PageChoice & { source: ByteSource })[] = [];
        for (const { id, ...choice } of body.parts.map(checkPart)) {
          const found = await findPicture(service, id, choice.page);
          const source = sources.get(found.image.id) ?? readingAhead((await archive.openBytes(found.image)).source, 1);
          sources.set(found.image.id, source);
          parts.push({ ...choice, source, page: found.id === id ? choice.page : found.page });
        }
        const content = await scope.keepContent(await bundleSources(parts));
        const encoded = await described(content, { pages: 0, page: 0, notes: [], losses: [] });
        const image = await storeEncoded(archive, encoded, { name: cleanName(body.name as string | undefined) });
        reply.code(201).header("location", locationOf(request, settings, `/v1/images/${image.id}`));
        return describeStored(image);
      }),
  );
}
