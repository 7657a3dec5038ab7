import { createHash } from "node:crypto";
import type { FastifyReply, FastifyRequest } from "fastify";
import { WavepoolError } from "../core/errors.js";
import type { StoredImage } from "../service/archive/record.js";
import type { Settings } from "../service/runtime/settings.js";
import { VERSION } from "../service/version.js";
import { isNamed } from "./signed-ids.js";

const YEAR_SECONDS = 31_536_000;

/** Shared caches may keep only what anyone may read, and nobody may keep a signed reply beyond its time. */
export function cacheControlFor({ request }: FastifyReply, { apiKeys, publicReads }: Settings): string {
  // A name can be pointed at another picture.
  if (isNamed((request.params as { id?: string }).id)) return "private, no-cache";
  if (apiKeys.length === 0 || publicReads) return `public, max-age=${YEAR_SECONDS}, immutable`;
  const seconds =
    request.signedUntil === undefined ? YEAR_SECONDS : Math.max(0, request.signedUntil - Math.ceil(Date.now() / 1000));
  return `private, max-age=${seconds}, immutable`;
}

/** For a picture made from a stored one. Another release may make other bytes. */
export function derivedTag(id: string, recipe: object): string {
  return `"${createHash("sha256")
    .update(JSON.stringify([VERSION, id, recipe]))
    .digest("base64url")
    .slice(0, 27)}"`;
}

export function descriptionTag(image: StoredImage): string {
  return derivedTag(image.id, image);
}

function namesAny(header: string | undefined, tags: readonly string[]): boolean {
  return header?.split(",").some((each) => each.trim() === "*" || tags.includes(each.trim())) ?? false;
}

function isKnownToClient({ headers }: FastifyRequest, tags: readonly string[]): boolean {
  return namesAny(headers["if-none-match"]?.replaceAll("W/", ""), tags);
}

function checkIfMatch({ headers }: FastifyRequest, tags: readonly string[]): void {
  if (headers["if-match"] !== undefined && !namesAny(headers["if-match"], tags))
    throw new WavepoolError("precondition_failed", `If-Match does not name the current ETag, which is ${tags[0]}.`);
}

export function hasConditions({ headers }: FastifyRequest): boolean {
  return headers["if-match"] !== undefined || headers["if-none-match"] !== undefined;
}

/** For a request that changes something. Any of `tags` stands for what is there now. */
export function checkConditions(request: FastifyRequest, tags: readonly string[]): void {
  checkIfMatch(request, tags);
  if (isKnownToClient(request, tags))
    throw new WavepoolError("precondition_failed", "If-None-Match names what is there, so nothing was changed.");
}

/** Sets the caching headers, and answers 304 if the client has this version already. */
export function answerIfUnchanged(reply: FastifyReply, tag: string, cacheControl: string): boolean {
  checkIfMatch(reply.request, [tag]);
  reply.header("etag", tag).header("cache-control", cacheControl);
  if (!isKnownToClient(reply.request, [tag])) return false;
  reply.code(304).send();
  return true;
}

export function varyOn(reply: FastifyReply, ...names: string[]): void {
  reply.header("vary", [reply.getHeader("vary") ?? [], names].flat().join(", "));
}
