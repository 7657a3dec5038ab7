// The compressed bytes of a stored picture.

import { Readable } from "node:stream";
import type { FastifyReply, FastifyRequest } from "fastify";
import parseRange from "range-parser";
import { bundleSources } from "../../coding/bundle.js";
import { codecNamed } from "../../coding/codec-choice.js";
import { checkLevel, OpenFile } from "../../coding/open-file.js";
import { type ByteRange, type ByteSource, readingAhead } from "../../core/bytes/byte-source.js";
import type { Description } from "../../core/codec/description.js";
import { WavepoolError } from "../../core/errors.js";
import { LEVEL_FIELD, PAGE_FIELD } from "../../service/parameters.js";
import type { Service } from "../../service/service.js";
import { answerIfUnchanged, cacheControlFor } from "../caching.js";
import type { App, Context } from "../context.js";
import { dispositionOf } from "../file-names.js";
import { PIECE_BYTES } from "../replies.js";
import { withScope } from "../request-scope.js";
import { COMPRESSED_REPLY, ID_FIELD, path, query, replies } from "../schemas.js";
import { type Addressed, FOR_READERS, findPicture } from "../stored-picture.js";

/** One being sent, one waiting and one being read. */
const PIECES_IN_MEMORY = 3;

const DATA_FIELDS = {
  level: { ...LEVEL_FIELD, description: "Only the shortest prefix that decodes this level." },
  page: {
    ...PAGE_FIELD,
    description: "Only this page, counted from 0, as a file of its own. Default: the whole file.",
  },
} as const;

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

/** The stored file, or a file of just one of its pages. */
async function fileOf(
  service: Service,
  { image: found, page }: Addressed,
  isOnePage: boolean,
): Promise<{ source: ByteSource; description: Description }> {
  const { image, source } = await service.archive.openBytes(found);
  if (!isOnePage) return { source, description: image.description };
  const host = service.engine.hostFor();
  const single = await bundleSources([{ source: readingAhead(source, 1), page }], host);
  const file = await OpenFile.open(single, Number.POSITIVE_INFINITY, { isStream: true }, host);
  return { source: single, description: await file.describe(single.length) };
}

export function addDataRoute(app: App, { service }: Context): void {
  app.route({
    method: ["GET", "HEAD"],
    url: "/v1/images/:id/data",
    config: FOR_READERS,
    schema: {
      tags: ["images"],
      params: path({ id: ID_FIELD }),
      summary: "The compressed bytes; Range works",
      querystring: query(DATA_FIELDS),
      response: replies({ 200: COMPRESSED_REPLY, 206: COMPRESSED_REPLY }),
    },
    async handler(request, reply) {
      const { level, page } = request.query;
      const found = await findPicture(service, request.params.id, page);
      const { id, name } = found.image;
      const isOnePage = found.image.description.pageCount > 1 && (page !== undefined || found.id !== request.params.id);
      const { source, description } = await fileOf(service, found, isOnePage);
      const length =
        (level === undefined ? undefined : description.levels[checkLevel(level, description)]?.prefixBytes) ??
        description.bytes;
      const tag = `"${id}${isOnePage ? `:${found.page}` : ""}${length === description.bytes ? "" : `-${length}`}"`;
      if (answerIfUnchanged(reply.header("accept-ranges", "bytes"), tag, cacheControlFor(reply, service.settings)))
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
}
