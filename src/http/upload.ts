// Reads an upload, within its limits, into memory that the workers can reach.

import type { IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import { finished } from "node:stream/promises";
import type { FastifyReply, FastifyRequest } from "fastify";
import { concatInSlices, copyBytes } from "../core/bytes/copy.js";
import { invalidOption, messageOf, untilAborted, WavepoolError } from "../core/errors.js";
import { type Fields, parseFields, type Values } from "../core/options/fields.js";
import type { Scope } from "../service/scope.js";
import type { Settings } from "../service/settings.js";

export const FORM_LIMITS = {
  files: 1,
  fields: 32,
  parts: 33,
  fieldSize: 8192,
  fieldNameSize: 100,
  headerPairs: 16,
} as const;
/** What a form may add around its file. */
const FORM_OVERHEAD_BYTES = (FORM_LIMITS.fields + 1) * (FORM_LIMITS.fieldSize + 1024);
const RESERVE_STEP = 2 ** 16;
const WATCH_EVERY_MS = 250;

/** Requests whose client waits for "100 Continue", and so can be refused before it sends a byte. */
export const awaitingContinue: WeakSet<IncomingMessage> = new WeakSet();

export interface Upload<All> {
  bytes: Uint8Array;
  fileName?: string;
  parameters: Values<All>;
}

function tooLarge(limit: number): WavepoolError {
  return new WavepoolError("too_large", `The upload is over the limit of ${limit} bytes (WAVEPOOL_MAX_UPLOAD_BYTES).`);
}

/** Gathers a file's chunks: in place if a length was declared, and otherwise as a list. */
class Collector {
  private readonly target: Uint8Array | undefined;
  private readonly chunks: Uint8Array[] = [];
  private length = 0;
  private reserved = 0;
  /** Once set, nothing more is written: the memory may be another request's by then. */
  isStopped: boolean = false;

  constructor(
    private readonly scope: Scope,
    private readonly limit: number,
    declared: number | undefined,
  ) {
    if (declared === undefined) return;
    scope.reserve(declared);
    this.target = scope.allocate(declared);
  }

  collect(stream: Readable): Promise<void> {
    return new Promise((resolve, reject) => {
      stream.on("data", (chunk: Uint8Array) => {
        try {
          if (!this.isStopped) this.add(chunk);
        } catch (error) {
          this.isStopped = true;
          reject(error);
        }
      });
      finished(stream).then(resolve, reject);
    });
  }

  async bytes(): Promise<Uint8Array> {
    return (
      this.target?.subarray(0, this.length) ?? concatInSlices(this.chunks.splice(0), this.scope.allocate(this.length))
    );
  }

  private add(chunk: Uint8Array): void {
    if (this.length + chunk.length > this.limit) throw tooLarge(this.limit);
    if (this.target) copyBytes(chunk, 0, chunk.length, this.target, this.length);
    else this.chunks.push(chunk);
    this.length += chunk.length;
    // The list and its joined copy exist side by side for a moment. A tiny chunk costs more than its bytes.
    for (; !this.target && this.reserved < 2 * this.length + 256 * this.chunks.length; this.reserved += RESERVE_STEP)
      this.scope.reserve(RESERVE_STEP);
  }
}

function formError(error: unknown, limit: number): unknown {
  if (error instanceof WavepoolError) return error;
  const code = (error as NodeJS.ErrnoException).code ?? "";
  if (code === "FST_REQ_FILE_TOO_LARGE") return tooLarge(limit);
  if (code === "FST_FILES_LIMIT")
    return new WavepoolError("too_large", "The form has more than one file. Send one picture a request.");
  if (/^FST_(FIELDS|PARTS)_LIMIT$/.test(code))
    return new WavepoolError("too_large", `The form has more than ${FORM_LIMITS.fields} fields.`);
  return new WavepoolError("invalid_request", `The multipart form is broken or cut short (${messageOf(error)}).`, {
    cause: error,
  });
}

async function readForm(
  request: FastifyRequest,
  collector: Collector,
  limit: number,
): Promise<{ fileName?: string; fields: [string, unknown][] }> {
  const fields: [string, unknown][] = [];
  let file: { fileName?: string } | undefined;
  try {
    for await (const part of request.parts({ limits: { ...FORM_LIMITS, fileSize: limit } })) {
      if (part.type === "file") {
        await collector.collect(part.file);
        if (part.file.truncated) throw tooLarge(limit);
        file = { fileName: part.filename };
      } else if (part.valueTruncated) {
        throw new WavepoolError(
          "too_large",
          `A form field is over ${FORM_LIMITS.fieldSize} bytes. The picture's part needs a file name, as in curl -F file=@photo.png.`,
        );
      } else if (part.mimetype.startsWith("application/json")) {
        throw invalidOption("A form field is sent as JSON. Send each option as a field of plain text.");
      } else if (part.value !== "") {
        // A browser sends the fields that were left blank too.
        fields.push([part.fieldname, part.value]);
      }
    }
  } catch (error) {
    throw formError(error, limit);
  }
  if (!file) throw new WavepoolError("empty_input", "The form has no file. Add one, as in curl -F file=@photo.png.");
  return { ...file, fields };
}

/** Rejects if the upload stalls or takes too long. */
function withTimeouts<T>(
  reading: Promise<T>,
  { socket }: IncomingMessage,
  { idleTimeout, transferTimeout }: Settings,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const start = Date.now();
    let [lastBytes, lastChange] = [socket.bytesRead, start];
    const timer = setInterval(() => {
      if (socket.bytesRead !== lastBytes) [lastBytes, lastChange] = [socket.bytesRead, Date.now()];
      const hasStalled = Date.now() - lastChange > 1000 * idleTimeout;
      if (!hasStalled && Date.now() - start <= 1000 * transferTimeout) return;
      clearInterval(timer);
      reject(
        new WavepoolError(
          "timeout",
          hasStalled
            ? `The upload stalled for ${idleTimeout} seconds.`
            : `The upload took over ${transferTimeout} seconds.`,
        ),
      );
    }, WATCH_EVERY_MS);
    reading.then(resolve, reject).finally(() => clearInterval(timer));
  });
}

export function declaredLength(request: FastifyRequest): number | undefined {
  const header = request.headers["content-length"];
  return header === undefined ? undefined : Number(header);
}

/** The parameters are the query's together with the form's. */
export async function readUpload<All extends Fields>(
  reply: FastifyReply,
  fields: All,
  scope: Scope,
  settings: Settings,
): Promise<Upload<All>> {
  const { request } = reply;
  const limit = settings.maxUploadBytes;
  const declared = declaredLength(request);
  if ((declared ?? 0) > limit + (request.isMultipart() ? FORM_OVERHEAD_BYTES : 0)) throw tooLarge(limit);
  scope.engine.admission.checkQueueFor(declared ?? 0);
  const collector = new Collector(scope, limit, declared);
  if (awaitingContinue.delete(request.raw)) reply.raw.writeContinue();
  const readBody = async (): Promise<{ fileName?: string; fields: [string, unknown][] }> => {
    await collector.collect(request.raw).catch((cause: unknown) => {
      throw cause instanceof WavepoolError
        ? cause
        : new WavepoolError("aborted", "The client left during its upload.", { cause });
    });
    return { fields: [] };
  };
  try {
    const reading = request.isMultipart() ? readForm(request, collector, limit) : readBody();
    const form = await withTimeouts(untilAborted(reading, scope.options.signal), request.raw, settings);
    const given = [...Object.entries(request.query as object), ...form.fields];
    const repeated = given.find(([name], index) => given.findIndex(([other]) => other === name) !== index);
    const parameters = parseFields(fields, Object.fromEntries(given));
    if (repeated) throw invalidOption(`${repeated[0]} is given more than once.`);
    return { bytes: await collector.bytes(), fileName: form.fileName, parameters };
  } finally {
    collector.isStopped = true;
  }
}
