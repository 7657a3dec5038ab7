// Errors as RFC 9457 problems. This is the only place that knows which status a code has.

import { STATUS_CODES } from "node:http";
import type { FastifyReply, FastifyRequest } from "fastify";
import { type ErrorCode, type Failure, toFailure, WavepoolError } from "../core/errors.js";

export const PROBLEM_TYPE = "application/problem+json";
const RETRY_AFTER_SECONDS = 1;

export const STATUSES: Record<ErrorCode, number> = {
  invalid_option: 400,
  invalid_image: 400,
  invalid_request: 400,
  level_out_of_range: 400,
  empty_input: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  no_original: 404,
  timeout: 408,
  precondition_failed: 412,
  too_large: 413,
  unknown_format: 415,
  unsupported: 415,
  range_not_satisfiable: 416,
  damaged: 422,
  truncated: 422,
  would_lose: 422,
  aborted: 499,
  internal: 500,
  verify_failed: 500,
  store_damaged: 500,
  not_configured: 501,
  not_implemented: 501,
  busy: 503,
  closed: 503,
  worker_failed: 503,
  store_read_only: 503,
  store_unavailable: 503,
  queue_unavailable: 503,
  store_full: 507,
};

export interface Problem {
  type: string;
  title: string;
  status: number;
  code: ErrorCode;
  detail: string;
}

export function problemOf({ code, message }: Failure): Problem {
  const status = STATUSES[code];
  const detail = code === "internal" ? "Something went wrong in the server. Its log has the cause." : message;
  return { type: "about:blank", title: STATUS_CODES[status] ?? "Client Closed Request", status, code, detail };
}

function failureOf(error: unknown): Failure {
  const status = (error as { statusCode?: number } | undefined)?.statusCode ?? 500;
  if (error instanceof WavepoolError || status >= 500) return toFailure(error);
  return { code: status === 404 ? "not_found" : "invalid_request", message: toFailure(error).message };
}

const SPOILT_UPLOAD_CODES: readonly ErrorCode[] = ["damaged", "truncated", "unknown_format"];
const CURL_ADVICE =
  "With curl, send a file as --data-binary @FILE: -d changes its bytes, and without the @ only its name is sent.";

/** A file that arrives spoilt has often been sent the wrong way. */
function withSendingAdvice(failure: Failure, request: FastifyRequest): Failure {
  const isBareUpload =
    request.method === "POST" &&
    !failure.message.includes("partial") &&
    !request.headers["content-type"]?.startsWith("multipart/");
  return isBareUpload && SPOILT_UPLOAD_CODES.includes(failure.code)
    ? { ...failure, message: `${failure.message} ${CURL_ADVICE}` }
    : failure;
}

/** Headers that were set for a success, and would be wrong on a problem. */
const SUCCESS_HEADERS = ["etag", "content-disposition", "content-length", "location"];

export function sendProblem(error: unknown, request: FastifyRequest, reply: FastifyReply): FastifyReply {
  const problem = problemOf(withSendingAdvice(failureOf(error), request));
  if (problem.status >= 500 && problem.status !== 501 && problem.code !== "busy")
    request.log.error({ err: error }, "request failed");
  for (const name of SUCCESS_HEADERS) reply.removeHeader(name);
  if (problem.status !== 416) reply.removeHeader("content-range");
  if (problem.status === 503 && !(error instanceof WavepoolError && error.isLasting))
    reply.header("retry-after", RETRY_AFTER_SECONDS);
  if (problem.status === 401) reply.header("www-authenticate", "Bearer");
  if (problem.status === 408) reply.header("connection", "close");
  return reply
    .code(problem.status)
    .header("cache-control", "no-store")
    .type(PROBLEM_TYPE)
    .send(JSON.stringify(problem));
}
