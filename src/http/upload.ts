// Reads an upload and its options, within the limits on size and time.

import type { IncomingMessage } from "node:http";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { LocalContent } from "../core/bytes/content.js";
import { invalidOption, messageOf, untilAborted, WavepoolError } from "../core/errors.js";
import { type Fields, parseFields, type Values } from "../core/options/fields.js";
import { MAX_HELD_UPLOAD_BYTES, type Scope } from "../service/runtime/scope.js";
import { SETTINGS, type Settings } from "../service/runtime/settings.js";
import { Collector, tooLarge, type UploadLimit } from "./collector.js";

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
/** A list of chunks takes twice its bytes. */
const MAX_HELD_UNDECLARED_BYTES = 2 ** 24;
const WATCH_EVERY_MS = 250;

/** Requests whose client waits for "100 Continue", and so can be refused before it sends a byte. */
export const awaitingContinue: WeakSet<IncomingMessage> = new WeakSet();

export interface Upload<All> {
  content: LocalContent;
  fileName?: string;
  parameters: Values<All>;
}

function formError(error: unknown, limit: UploadLimit): unknown {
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
): Promise<{ fileName?: string; fields: [string, unknown][] }> {
  const { limit } = collector;
  const fields: [string, unknown][] = [];
  let file: { fileName?: string } | undefined;
  try {
    for await (const part of request.parts({ limits: { ...FORM_LIMITS, fileSize: limit.bytes } })) {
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
      const what = hasStalled ? `stalled for ${idleTimeout}` : `took over ${transferTimeout}`;
      reject(new WavepoolError("timeout", `The upload ${what} seconds.`));
    }, WATCH_EVERY_MS);
    reading.then(resolve, reject).finally(() => clearInterval(timer));
  });
}

export function declaredLength(request: FastifyRequest): number | undefined {
  const header = request.headers["content-length"];
  return header === undefined ? undefined : Number(header);
}

async function collectorFor(
  request: FastifyRequest,
  scope: Scope,
  settings: Settings,
  maySpool: boolean,
): Promise<Collector> {
  const { maxUploadBytes, maxSpooledUploadBytes } = settings;
  const declared = declaredLength(request);
  const heldBytes = Math.min(
    maxUploadBytes,
    declared === undefined ? MAX_HELD_UNDECLARED_BYTES : MAX_HELD_UPLOAD_BYTES,
  );
  const spool =
    maySpool && (declared ?? Number.POSITIVE_INFINITY) > heldBytes ? await scope.openSpoolFile() : undefined;
  const limit =
    maySpool && maxSpooledUploadBytes !== maxUploadBytes && (spool || maxSpooledUploadBytes < maxUploadBytes)
      ? { bytes: maxSpooledUploadBytes, variable: SETTINGS.maxSpooledUploadBytes.variable }
      : { bytes: maxUploadBytes, variable: SETTINGS.maxUploadBytes.variable };
  if ((declared ?? 0) > limit.bytes + (request.isMultipart() ? FORM_OVERHEAD_BYTES : 0)) throw tooLarge(limit);
  scope.engine.admission.checkQueueFor(spool ? 0 : (declared ?? 0));
  await spool?.expect(declared ?? 0);
  return new Collector(scope, limit, declared, spool, declared === undefined ? heldBytes : 0);
}

/** The parameters are the query's together with the form's. With `maySpool`, a large upload goes to a temporary file. */
export async function readUpload<All extends Fields>(
  reply: FastifyReply,
  fields: All,
  scope: Scope,
  settings: Settings,
  maySpool: boolean = false,
): Promise<Upload<All>> {
  const { request } = reply;
  const collector = await collectorFor(request, scope, settings, maySpool);
  if (awaitingContinue.delete(request.raw)) reply.raw.writeContinue();
  const readBody = async (): Promise<{ fileName?: string; fields: [string, unknown][] }> => {
    await collector.collect(request.raw, true).catch((cause: unknown) => {
      throw cause instanceof WavepoolError
        ? cause
        : new WavepoolError("aborted", "The client left during its upload.", { cause });
    });
    return { fields: [] };
  };
  try {
    const reading = request.isMultipart() ? readForm(request, collector) : readBody();
    const form = await withTimeouts(untilAborted(reading, scope.options.signal), request.raw, settings);
    const given = [...Object.entries(request.query as object), ...form.fields];
    const repeated = given.find(([name], index) => given.findIndex(([other]) => other === name) !== index);
    const parameters = parseFields(fields, Object.fromEntries(given));
    if (repeated) throw invalidOption(`${repeated[0]} is given more than once.`);
    return { content: await collector.content(), fileName: form.fileName, parameters };
  } finally {
    collector.isStopped = true;
  }
}
