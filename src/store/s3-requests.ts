// What the requests to a bucket have in common.

import { createHash } from "node:crypto";
import type { S3Client } from "@aws-sdk/client-s3";
import { addToHash, sha256 } from "./hashing.js";

export interface S3Call {
  /** About how many it moves. */
  bytes?: number;
  isWrite?: boolean;
  /** The name of the error that only means that the key is not there. */
  missing?: string;
}

export type Send<T> = (options: { abortSignal: AbortSignal }) => Promise<T>;

/** A bucket with Object Lock refuses a write without a checksum. */
export async function bodyOf(bytes: Uint8Array): Promise<{ Body: Buffer; ContentMD5: string }> {
  return {
    Body: Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length),
    ContentMD5: (await addToHash(createHash("md5"), bytes)).digest("base64"),
  };
}

/** Left to itself, the signer hashes the body in one go, and the event loop stands still. */
export async function stateHash(commandStack: object, bytes: Uint8Array): Promise<void> {
  const hash = await sha256(bytes);
  (commandStack as S3Client["middlewareStack"]).add(
    (next) => (call) => {
      (call.request as { headers: Record<string, string> }).headers["x-amz-content-sha256"] = hash;
      return next(call);
    },
    { step: "build" },
  );
}
