// An archive's own identifiers for its pictures.

import { invalidOption } from "../../core/errors.js";
import { checkKeys } from "../../core/options/checks.js";
import { checkName, MAX_NAME_BYTES } from "../../service/archive/names.js";
import { prune, setName } from "../../service/archive/pruning.js";
import type { App, Context } from "../context.js";
import { readJsonBody } from "../json-body.js";
import { withScope } from "../request-scope.js";
import { DEFAULT_PAGE_LENGTH, json, PAGING_FIELDS, path, query, replies } from "../schemas.js";
import { FOR_READERS, resolveId } from "../stored-picture.js";

const LARGEST_BODY_BYTES = 2 ** 12;
const TEXT = { type: "string" } as const;
const NAME = {
  ...TEXT,
  "x-verbatim": true,
  description: `Any text of up to ${MAX_NAME_BYTES} bytes, percent-encoded.`,
} as const;
const ENTRY = { type: "object", properties: { name: TEXT, id: TEXT } } as const;
const LIST = {
  type: "object",
  properties: { names: { type: "array", items: ENTRY }, next: { ...TEXT, nullable: true } },
} as const;

export function addNameRoutes(app: App, { service }: Context): void {
  const { archive, settings } = service;
  const tags = ["names"];
  const ofOne = { tags, params: path({ name: NAME }), querystring: query({}) };
  const found = replies({ 200: json("The name, and the id that it points at.", ENTRY) });

  app.get(
    "/v1/names",
    {
      schema: {
        tags,
        summary: "List names, in the order of their bytes",
        querystring: query({
          prefix: { ...NAME, description: "Only the names that start like this." },
          contains: {
            ...NAME,
            description: "Only the names that have this in them, whatever the capitals and accents.",
          },
          id: { ...TEXT, description: "Only the names of this picture." },
          ...PAGING_FIELDS,
        }),
        response: replies({ 200: json("A page of the list.", LIST) }),
      },
    },
    ({ query: { limit = DEFAULT_PAGE_LENGTH, prefix, after, id, contains } }, reply) => {
      reply.header("cache-control", "no-store");
      return archive.names.list(limit, prefix, after, id, contains);
    },
  );

  app.get(
    "/v1/names/:name",
    { config: FOR_READERS, schema: { ...ofOne, summary: "The id that a name points at", response: found } },
    async ({ params: { name } }, reply) => {
      reply.header("cache-control", "no-store");
      return { name, id: await resolveId(service, `@${name}`) };
    },
  );

  const body = json("The picture.", { type: "object", required: ["id"], properties: { id: TEXT } });
  app.put(
    "/v1/names/:name",
    { schema: { ...ofOne, summary: "Point a name at a picture", body, response: found } },
    (request, reply) =>
      withScope(service, reply, async (scope) => {
        const name = checkName(request.params.name);
        const given = await readJsonBody(reply, '{"id":"…"}', LARGEST_BODY_BYTES, scope, settings);
        checkKeys(given, ["id"], "a name");
        if (typeof given.id !== "string")
          throw invalidOption('The body needs the id of a stored picture, as in {"id":"…"}.');
        const { id } = await archive.get(await resolveId(service, given.id));
        await setName(archive, name, id);
        return { name, id };
      }),
  );

  const removed = replies({ 204: { description: "Removed.", type: "null" } });
  app.delete(
    "/v1/names/:name",
    {
      schema: {
        ...ofOne,
        summary: "Remove a name",
        querystring: query({
          prune: { type: "boolean", description: "Remove its picture too, if no other name has it." },
        }),
        response: removed,
      },
    },
    async ({ params: { name }, query }, reply) => {
      await (query.prune ? prune(archive, name) : archive.names.remove(name));
      return reply.code(204).send();
    },
  );
}
