import { createHash } from "node:crypto";
import type { FastifyReply } from "fastify";
import type { Settings } from "../service/settings.js";
import { VERSION } from "../service/version.js";

const YEAR_SECONDS = 31_536_000;

/** Shared caches may keep only what anyone may read, and nobody may keep a signed reply beyond its time. */
export function cacheControlFor({ request }: FastifyReply, { apiKeys, publicReads }: Settings): string {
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

/** Sets the caching headers, and answers 304 if the client has this version already. */
export function answerIfUnchanged(reply: FastifyReply, tag: string, cacheControl: string): boolean {
  reply.header("etag", tag).header("cache-control", cacheControl);
  const known = reply.request.headers["if-none-match"]?.split(",").map((each) => each.trim().replace(/^W\//, "")) ?? [];
  if (!known.includes(tag) && !known.includes("*")) return false;
  reply.code(304).send();
  return true;
}

export function varyOn(reply: FastifyReply, ...names: string[]): void {
  reply.header("vary", [reply.getHeader("vary") ?? [], names].flat().join(", "));
}
