// Who gets in. With keys, a request needs one. Without, the checks keep other web pages from using a visitor's browser.

import { createHash, timingSafeEqual } from "node:crypto";
import { lookup } from "node:dns/promises";
import { isIP } from "node:net";
import type { FastifyRequest } from "fastify";
import { invalidOption, WavepoolError } from "../core/errors.js";
import { quote } from "../core/options/checks.js";
import type { Settings } from "../service/runtime/settings.js";
import { isImageId } from "../store/layout.js";
import { bareId, isNamed, verifySignedId } from "./signed-ids.js";

function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

/** Compares with every key, and by hash, so that the time tells nothing about any of them. */
function keyShown({ headers }: FastifyRequest, keys: readonly string[]): string | undefined {
  const shown = digest(/^Bearer +(\S+) *$/i.exec(headers.authorization ?? "")?.[1] ?? "");
  return keys.filter((key) => timingSafeEqual(shown, digest(key)))[0];
}

function hostOf(url: string | undefined): URL | undefined {
  return (url !== undefined && URL.parse(url)) || undefined;
}

/** An attacker can point a domain of theirs at this machine, but not an address or a name without dots. */
function checkHost({ headers }: FastifyRequest, { allowedHosts, publicUrl }: Settings): void {
  const name = hostOf(`http://${headers.host ?? "localhost"}`)?.hostname ?? ".";
  const isLocal = !name.includes(".") || isIP(name) !== 0 || name.endsWith(".localhost");
  if (isLocal || [...allowedHosts, hostOf(publicUrl)?.hostname].some((allowed) => allowed?.toLowerCase() === name))
    return;
  throw new WavepoolError(
    "forbidden",
    `Without keys this server does not answer to the name ${quote(headers.host)}. Add it to WAVEPOOL_ALLOWED_HOSTS, or set WAVEPOOL_API_KEYS.`,
  );
}

export function isListedOrigin(origin: string | undefined, { corsOrigins }: Settings): boolean {
  return corsOrigins.includes("*") || corsOrigins.some((listed) => listed.toLowerCase() === origin);
}

function checkOrigin({ headers, method }: FastifyRequest, settings: Settings): void {
  // An <img> sends no Origin, but browsers still say where the request is from.
  const isEmbedded =
    /^(cross|same)-site$/.test(String(headers["sec-fetch-site"])) &&
    !(method === "GET" && headers["sec-fetch-dest"] === "document");
  const origin = headers.origin ?? (isEmbedded ? (hostOf(headers.referer)?.origin ?? "null") : undefined);
  if (origin === undefined || isListedOrigin(origin, settings)) return;
  const ownHosts = [headers.host?.toLowerCase(), hostOf(settings.publicUrl)?.host, headers["x-forwarded-host"]];
  if (ownHosts.includes(hostOf(origin)?.host ?? "")) return;
  throw new WavepoolError(
    "forbidden",
    `Pages from ${quote(origin)} may not use this server. Add that origin to WAVEPOOL_CORS_ORIGINS.`,
  );
}

/** IIIF wants a 404 for these. It gives nothing away, since no picture could be there. */
function isUnknownIiifPath(request: FastifyRequest): boolean {
  const { id = "" } = request.params as { id?: string };
  return request.url.startsWith("/iiif/") && (request.is404 || !(isNamed(id) || isImageId(bareId(id))));
}

export function checkAccess(request: FastifyRequest, settings: Settings): void {
  const { audience } = request.routeOptions.config;
  const { id, name } = request.params as { id?: string; name?: string };
  // Unlike an id, a name can be guessed.
  const isByName = isNamed(id) || name !== undefined;
  const isPublic = audience === "readers" && settings.publicReads && (!isByName || settings.publicNames);
  if (audience === "anyone" || isPublic || isUnknownIiifPath(request)) return;
  if (settings.apiKeys.length === 0) {
    checkHost(request, settings);
    checkOrigin(request, settings);
    return;
  }
  request.apiKey = keyShown(request, settings.apiKeys);
  if (request.apiKey) return;
  if (audience !== "readers" || isByName || !id?.includes("~")) {
    const problem = request.headers.authorization ? "The key is not one of this server's." : "This server needs a key.";
    throw new WavepoolError("unauthorized", `${problem} Send it as the header Authorization: Bearer KEY.`);
  }
  request.signedUntil = verifySignedId(id, settings.apiKeys);
}

export async function checkListenAddress({ host, apiKeys, allowOpen }: Settings): Promise<void> {
  if (apiKeys.length > 0 || allowOpen) return;
  const addresses = await lookup(host, { all: true }).catch(() => []);
  if (addresses.length > 0 && addresses.every(({ address }) => /^(::1$|(::ffff:)?127\.)/.test(address))) return;
  throw invalidOption(
    `Listening on ${quote(host)} without keys would let anyone in. Set WAVEPOOL_API_KEYS, or WAVEPOOL_ALLOW_OPEN=true if something else guards this server.`,
  );
}
