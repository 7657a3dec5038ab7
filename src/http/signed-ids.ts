// A signed id is `id~until~signature`. It stands wherever an id does, so a IIIF viewer keeps it in every tile's URL.
// It is signed with the key that asked for it: replicas need no other secret, and removing a key ends its links.

import { createHmac, timingSafeEqual } from "node:crypto";
import { WavepoolError } from "../core/errors.js";

function signatureOf(id: string, until: number, key: string): string {
  return createHmac("sha256", key).update(`wavepool read ${id} until ${until}`).digest("base64url");
}

export function signId(id: string, until: number, key: string): string {
  return `${id}~${until}~${signatureOf(id, until, key)}`;
}

export function bareId(id: string): string {
  return id.split(/[~:]/)[0] ?? "";
}

/** When a signed id runs out, in seconds since 1970. */
export function verifySignedId(signed: string, keys: readonly string[]): number {
  const [, id = "", digits, signature] = /^([0-9a-f]{64})~([1-9]\d{0,11})~([\w-]{43})(:\d+)?$/.exec(signed) ?? [];
  const until = Number(digits);
  const matches = keys.filter(
    (key) => signature && timingSafeEqual(Buffer.from(signature), Buffer.from(signatureOf(id, until, key))),
  );
  if (matches.length === 0)
    throw new WavepoolError("unauthorized", "The link's signature is not valid. Ask for a new link.");
  if (Date.now() >= 1000 * until) throw new WavepoolError("unauthorized", "The link has expired. Ask for a new one.");
  return until;
}

/** Whether it is @ and a name, which may hold any character. */
export function isNamed(id: string | undefined): boolean {
  return id?.startsWith("@") ?? false;
}
