import type { FastifyRequest } from "fastify";
import type { Settings } from "../service/settings.js";

/** A reply that holds the base URL depends on these, and must say so to caches. */
export const FORWARDING_HEADERS: readonly string[] = [
  "Forwarded",
  "X-Forwarded-Proto",
  "X-Forwarded-Host",
  "X-Forwarded-Prefix",
];

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

/** The server's address as the client sees it. A client that lies in these headers only misleads itself. */
export function baseUrlOf({ headers }: FastifyRequest, { publicUrl }: Settings): string {
  if (publicUrl) return publicUrl;
  const first = (name: string): string =>
    String(headers[name] ?? "")
      .split(",")[0]
      ?.trim() ?? "";
  const forwarded = (key: string): string =>
    new RegExp(`(?:^|;)\\s*${key}="?([^";]*)`, "i").exec(first("forwarded"))?.[1] ?? first(`x-forwarded-${key}`);
  const host = [forwarded("host"), first("host")].find((candidate) => HOST.test(candidate)) ?? "localhost";
  const prefix = /^(\/[\w.~-]+)*/.exec(first("x-forwarded-prefix"))?.[0] ?? "";
  return `${forwarded("proto").toLowerCase() === "https" ? "https" : "http"}://${host}${prefix}`;
}
