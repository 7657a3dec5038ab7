// What a failed S3 call means for the user. Only some failures pass by themselves.

import { WavepoolError } from "../core/errors.js";

/** Refusals that the SDK has retried in vain, but that a later call may not meet. */
const PASSING_NAMES = /Timeout|Throttl|SlowDown|BadDigest|Mismatch|IncompleteBody|ExpiredToken|OperationAborted/;
const PASSING_STATUSES: readonly number[] = [408, 409, 429];

export function nameOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? (error as Error).name;
}

export function s3Error(cause: unknown, isWrite: boolean): WavepoolError {
  const status = (cause as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode ?? 0;
  // The reply to a HEAD has no body that could name the error.
  const name = /^(Unknown|\d)/.test(nameOf(cause)) && status > 0 ? `status ${status}` : nameOf(cause);
  const lasting = (code: WavepoolError["code"], problem: string, advice: string): WavepoolError =>
    new WavepoolError(code, `${problem} (${name}). ${advice}`, { cause, isLasting: true });
  if (status === 507 || /Quota|StorageFull|InsufficientStorage/i.test(name))
    return lasting("store_full", "The S3 store is full", "Free some space, or raise its quota.");
  if (name === "NoSuchBucket")
    return lasting("store_unavailable", "The S3 bucket does not exist", "Create it, or correct WAVEPOOL_STORE.");
  if (name === "InvalidObjectState")
    return lasting(
      "store_unavailable",
      "The S3 object has been moved to an archive class",
      "Restore it in the bucket first.",
    );
  if (status === 301 || status === 307 || name === "AuthorizationHeaderMalformed")
    return lasting("store_unavailable", "The S3 bucket lies in another region", "Correct AWS_REGION.");
  if (status === 501)
    return lasting("store_unavailable", "The S3 store lacks a feature", "The server's log has its whole answer.");
  if (status < 400 || status >= 500 || PASSING_STATUSES.includes(status) || PASSING_NAMES.test(name))
    return new WavepoolError("store_unavailable", `The S3 store does not answer (${name}). Try again later.`, {
      cause,
    });
  if (status !== 401 && status !== 403)
    return lasting("store_unavailable", "The S3 store refuses the request", "The server's log has its whole answer.");
  const [code, action] = isWrite
    ? (["store_read_only", "writing"] as const)
    : (["store_unavailable", "reading"] as const);
  return lasting(
    code,
    `The S3 store denies ${action}`,
    "Check the credentials, the bucket's policy and the server's clock.",
  );
}
