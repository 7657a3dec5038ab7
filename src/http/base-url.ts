import type { FastifyRequest } from "fastify";
import type { Settings } from "../service/runtime/settings.js";

/** A reply that holds the base URL depends on these, and must say so to caches. */
export const FORWARDING_HEADERS: readonly string[] = [
  "Forwarded",
  "X-Forwarded-Proto",
  "X-Forwarded-Host",
  "X-Forwarded-Prefix",
];

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

function firstOf({ headers }: FastifyRequest, name: string): string {
  return (
    String(headers[name] ?? "")
      .split(",")[0]
      ?.trim() ?? ""
  );
}

function prefixOf(request: FastifyRequest): string {
  return /^(\/[\w.~-]+)*/.exec(firstOf(request, "x-forwarded-prefix"))?.[0] ?? "";
}

/** The server's address as the client sees it. A client that lies in these headers only misleads itself. */
export function baseUrlOf(request: FastifyRequest, { publicUrl }: Settings): string {
  if (publicUrl) return publicUrl;
  const forwarded = (key: string): string =>
    new RegExp(`(?:^|;)\\s*${key}="?([^";]*)`, "i").exec(firstOf(request, "forwarded"))?.[1] ??
    firstOf(request, `x-forwarded-${key}`);
  const host = [forwarded("host"), firstOf(request, "host")].find((candidate) => HOST.test(candidate)) ?? "localhost";
  return `${forwarded("proto").toLowerCase() === "https" ? "https" : "http"}://${host}${prefixOf(request)}`;
}

/** For the Location header. Without a public URL it stays a path, which is right under any host and scheme. */
export function locationOf(request: FastifyRequest, { publicUrl }: Settings, path: string): string {
  return `${publicUrl ?? prefixOf(request)}${path}`;
}
