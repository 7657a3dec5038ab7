import type { FastifyReply } from "fastify";
import type { LocalContent } from "../core/bytes/content.js";
import type { Fields } from "../core/options/fields.js";
import { checkEncodeParameters } from "../service/encode/encode-upload.js";
import { ENCODE_FIELDS, type EncodeParameters } from "../service/parameters.js";
import type { Scope } from "../service/runtime/scope.js";
import type { Settings } from "../service/runtime/settings.js";
import { cleanName } from "./file-names.js";
import { declaredLength, readUpload } from "./upload.js";

export const NAME_FIELD = {
  type: "string",
  maxLength: 1000,
  description: "A file name for the result. Default: that of the form's file.",
} as const;

export const UPLOAD_FIELDS = { ...ENCODE_FIELDS, name: NAME_FIELD } as const satisfies Fields;

/** Reads a picture to encode. Without a form, all options are known at once and bad ones are refused before the body. */
export async function readEncodeUpload(
  reply: FastifyReply,
  scope: Scope,
  settings: Settings,
  maySpool: boolean,
): Promise<{ content: LocalContent; parameters: EncodeParameters; name?: string }> {
  const { request } = reply;
  if (!request.isMultipart())
    checkEncodeParameters(request.query as EncodeParameters, settings, declaredLength(request));
  const { content, fileName, parameters: given } = await readUpload(reply, UPLOAD_FIELDS, scope, settings, maySpool);
  const { name, ...parameters } = given;
  return { content, parameters, name: cleanName(name ?? fileName) };
}
