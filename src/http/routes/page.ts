// The web page's files, from memory.

import { readdir, readFile } from "node:fs/promises";
import { dirname, extname, join } from "node:path";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import Negotiator from "negotiator";
import { packageFile } from "../../pool/kernel-modules.js";
import { sha256 } from "../../store/hashing.js";
import { answerIfUnchanged, varyOn } from "../caching.js";
import type { App } from "../context.js";

const MEDIA_TYPES: Record<string, string> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".svg": "image/svg+xml",
  ".png": "image/png",
  ".jpg": "image/jpeg",
};

const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  // The hash is that of the empty string: the page has one empty style element.
  "style-src 'self' 'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='",
  "img-src 'self' blob:",
  "connect-src 'self'",
  "worker-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

export async function addPage(app: App): Promise<void> {
  const assets = dirname(dirname(packageFile("#assets/page/index.html")));
  for (const folder of ["page", "browser"]) {
    for (const name of await readdir(join(assets, folder))) {
      const bytes = await readFile(join(assets, folder, name));
      const tag = await sha256(bytes);
      let zipped: Promise<Buffer> | undefined;
      const url = name === "index.html" ? "/" : `/assets/${folder}/${name}`;
      app.get(
        url,
        { config: { audience: "anyone" }, logLevel: "warn", schema: { hide: true } },
        async (request, reply) => {
          const isZipped = name.endsWith(".js") && new Negotiator(request).encoding(["gzip", "identity"]) === "gzip";
          reply.header("content-security-policy", CONTENT_SECURITY_POLICY).header("referrer-policy", "same-origin");
          varyOn(reply, "Accept-Encoding");
          if (answerIfUnchanged(reply, `"${tag}${isZipped ? "-gzip" : ""}"`, "no-cache")) return reply;
          reply.type(MEDIA_TYPES[extname(name)] ?? "text/plain; charset=utf-8");
          if (!isZipped) return bytes;
          zipped ??= promisify(gzip)(bytes);
          reply.header("content-encoding", "gzip");
          return zipped;
        },
      );
    }
  }
}
