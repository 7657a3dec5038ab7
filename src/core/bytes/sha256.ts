import { sha256 } from "@noble/hashes/sha2";

export interface Sha256 {
  update(bytes: Uint8Array): unknown;
  digest(): Uint8Array;
}

let create: () => Sha256 = () => sha256.create();

/** Lets a runtime supply a faster one. A browser's own takes only whole files, and only on secure pages. */
export function useSha256(native: () => Sha256): void {
  create = native;
}

export function newSha256(): Sha256 {
  return create();
}

export function hexOf(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}
