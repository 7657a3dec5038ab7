// Reading one stored picture.

import { Readable } from "node:stream";
import type { FastifyReply, FastifyRequest } from "fastify";
import Negotiator from "negotiator";
import parseRange from "range-parser";
import { codecNamed } from "../../coding/codec-choice.js";
import { checkLevel } from "../../coding/open-file.js";
import type { ByteRange, ByteSource } from "../../core/bytes/byte-source.js";
import { WavepoolError } from "../../core/errors.js";
import { showsAlpha } from "../../core/image/channel-roles.js";
import type { Size } from "../../core/image/geometry.js";
import { canHoldSize, OUTPUT_TRAITS, type OutputFormat, outputFormatNamed } from "../../pictures/formats.js";
import { LEVEL_FIELD, PICTURE_FIELDS, PREVIEW_FIELDS } from "../../service/parameters.js";
import { renderingOf, thumbnailOf, thumbnailSize } from "../../service/rendering.js";
import { answerIfUnchanged, cacheControlFor, descriptionTag, varyOn } from "../caching.js";
import type { App, Context } from "../context.js";
import { dispositionOf } from "../file-names.js";
import { describeStored } from "../replies.js";
import { withScope } from "../request-scope.js";
import { COMPRESSED_REPLY, DESCRIPTION, ID_FIELD, json, PICTURE_REPLY, path, query, replies } from "../schemas.js";
import { bareId } from "../signed-ids.js";
import { FOR_READERS, sendPreview } from "../stored-picture.js";

const DEFAULT_THUMBNAIL_SIDE = 256;
const PIECE_BYTES = 2 ** 20;
/** One being sent, one waiting and one being read. */
const PIECES_IN_MEMORY = 3;

const THUMBNAIL_FIELDS = {
  size: {
    type: "integer",
    minimum: 1,
    maximum: 2 ** 20,
    description: `The side of the square that it fits. Default ${DEFAULT_THUMBNAIL_SIDE}. Never enlarges.`,
  },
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

/** A header that is malformed, names several ranges or is for another version gets the whole file. So does a HEAD. */
function chooseRange({ headers, method }: FastifyRequest, reply: FastifyReply, length: number, tag: string): ByteRange {
  const isWanted = method === "GET" && headers.range?.startsWith("bytes=") && (headers["if-range"] ?? tag) === tag;
  // A suffix longer than the file means all of it.
  const header = headers.range?.replace(
    /^bytes=-(\d+)$/,
    (_, count: string) => `bytes=-${Math.min(Number(count), length)}`,
  );
  const ranges = isWanted && header ? parseRange(length, header, { combine: true }) : -2;
  if (ranges === -1) {
    reply.header("content-range", `bytes */${length}`);
    throw new WavepoolError("range_not_satisfiable", `The range lies outside the ${length} bytes that there are.`);
  }
  const [range] = ranges === -2 || ranges.length > 1 ? [] : ranges;
  if (!range) return { offset: 0, length };
  reply.code(206).header("content-range", `bytes ${range.start}-${range.end}/${length}`);
  return { offset: range.start, length: range.end - range.start + 1 };
}

/** The first piece is read before the reply starts, so that a failing store still gets a proper answer. */
async function openRange(source: ByteSource, { offset, length }: ByteRange): Promise<Readable> {
  const end = offset + length;
  // Pieces end where the checksums do, so that nothing is read twice.
  const pieceEnd = (start: number): number => Math.min(end, start - (start % PIECE_BYTES) + PIECE_BYTES);
  const readPiece = async (start: number): Promise<Uint8Array> =>
    (await source.read(start, pieceEnd(start) - start)).subarray(0, pieceEnd(start) - start);
  const first = await readPiece(offset);
  async function* pieces(): AsyncGenerator<Uint8Array> {
    yield first;
    for (let next = pieceEnd(offset); next < end; next = pieceEnd(next)) yield await readPiece(next);
  }
  return Readable.from(pieces(), { objectMode: false });
}

export function addReadingRoutes(app: App, { service }: Context): void {
  const { settings, archive } = service;
  const common = { tags: ["images"], params: path({ id: ID_FIELD }) };

  app.get(
    "/v1/images/:id",
    {
      config: FOR_READERS,
      schema: {
        ...common,
        summary: "Describe a picture",
        querystring: query({}),
        response: replies({ 200: json("The description.", DESCRIPTION) }),
      },
    },
    async ({ params }, reply) => {
      const image = await archive.get(bareId(params.id));
      return answerIfUnchanged(reply, descriptionTag(image), "private, no-cache") ? reply : describeStored(image);
    },
  );

  app.route({
    method: ["GET", "HEAD"],
    url: "/v1/images/:id/data",
    config: FOR_READERS,
    schema: {
      ...common,
      summary: "The compressed bytes; Range works",
      querystring: query({
        level: { ...LEVEL_FIELD, description: "Only the shortest prefix that decodes this level." },
      }),
      response: replies({ 200: COMPRESSED_REPLY, 206: COMPRESSED_REPLY }),
    },
    async handler(request, reply) {
      const found = await archive.get(bareId(request.params.id));
      const { image, source } = await archive.openBytes(found);
      const [{ id, name }, { description }] = [found, image];
      const { level } = request.query;
      const length =
        (level === undefined ? undefined : description.levels[checkLevel(level, description)]?.prefixBytes) ??
        description.bytes;
      const tag = length === description.bytes ? `"${id}"` : `"${id}-${length}"`;
      if (answerIfUnchanged(reply.header("accept-ranges", "bytes"), tag, cacheControlFor(reply, settings)))
        return reply;
      await withScope(service, reply, async (scope) => {
        const range = chooseRange(request, reply, length, tag);
        scope.reserve(Math.min(range.length, PIECES_IN_MEMORY * PIECE_BYTES));
        const body = request.method === "HEAD" ? undefined : await openRange(source, range);
        reply
          .type(codecNamed(description.codec).mediaType)
          .header("content-disposition", dispositionOf(name ?? id, description.codec, "attachment"));
        reply.header("content-length", range.length).send(body);
      });
      return reply;
    },
  });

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
    ({ params: { id, level }, query: parameters }, reply) =>
      sendPreview(service, reply, id, (file) => renderingOf(file, { ...parameters, level }, true)),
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
    (request, reply) =>
      sendPreview(service, reply, request.params.id, (file) => {
        const { size: side = DEFAULT_THUMBNAIL_SIDE, format, q, strict } = request.query;
        const size = thumbnailSize(file.header, side);
        if (!format) varyOn(reply, "Accept");
        const chosen = outputFormatNamed(format) ?? negotiateFormat(request, size, showsAlpha(file.header));
        return { ...thumbnailOf(file, size, chosen, q), strict };
      }),
  );
}
