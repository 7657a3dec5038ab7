// A JSON object with a list that may be too long to hold, or to write in one go.

import { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import { pace } from "../core/work/event-loop.js";
import type { Scope } from "../service/runtime/scope.js";

const PIECE_CHARACTERS = 2 ** 17;
/** The pieces that wait in the stream and in the socket, and the garbage of making them. */
const STREAMING_BYTES = 2 ** 22;

function* piecesOf(others: object, field: string, items: Iterable<object>): Generator<Buffer> {
  let [text, separator] = [JSON.stringify({ ...others, [field]: [] }).slice(0, -2), ""];
  for (const item of items) {
    text += separator + JSON.stringify(item);
    separator = ",";
    if (text.length < PIECE_CHARACTERS) continue;
    yield Buffer.from(text);
    text = "";
  }
  yield Buffer.from(`${text}]}`);
}

/** Sends `others` with the items as its last field. A short reply goes out whole, with its length. */
export function sendJsonList(
  reply: FastifyReply,
  others: object,
  field: string,
  items: Iterable<object>,
  scope: Scope,
): void {
  const pieces = piecesOf(others, field, items);
  const [first, second] = [pieces.next(), pieces.next()];
  if (second.done) return void reply.send(first.value);
  scope.reserve(STREAMING_BYTES);
  async function* paced(): AsyncGenerator<Buffer> {
    yield* [first.value, second.value];
    for (const piece of reply.request.method === "HEAD" ? [] : pieces) {
      await pace();
      yield piece;
    }
  }
  reply.send(Readable.from(paced(), { objectMode: false }));
}
