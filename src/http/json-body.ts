import { isUtf8 } from "node:buffer";
import type { FastifyReply } from "fastify";
import { copyOf } from "../core/bytes/bytes.js";
import { WavepoolError } from "../core/errors.js";
import type { Scope } from "../service/runtime/scope.js";
import type { Settings } from "../service/runtime/settings.js";
import { parseJson } from "../store/layout.js";
import { declaredLength, readUpload } from "./upload.js";

export async function readSmallBody(
  reply: FastifyReply,
  limit: number,
  scope: Scope,
  settings: Settings,
): Promise<Uint8Array> {
  const tooLarge = new WavepoolError("too_large", `The body is over this route's limit of ${limit} bytes.`);
  if ((declaredLength(reply.request) ?? 0) > limit) throw tooLarge;
  const bytes = await scope.load((await readUpload(reply, {}, scope, settings)).content);
  if (bytes.length > limit) throw tooLarge;
  return bytes;
}

/** A body of JSON with an object in it, whatever its Content-Type. */
export async function readJsonBody(
  reply: FastifyReply,
  example: string,
  limit: number,
  scope: Scope,
  settings: Settings,
): Promise<Record<string, unknown>> {
  const bytes = await readSmallBody(reply, limit, scope, settings);
  const body = isUtf8(bytes) ? parseJson(copyOf(bytes)) : undefined;
  if (body && !Array.isArray(body)) return body;
  throw new WavepoolError("invalid_request", `The body must be JSON in UTF-8, such as ${example}.`);
}
