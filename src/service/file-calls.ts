// The library's calls on whole files. They do what the routes do, through the same code.

import { OpenFile } from "../coding/open-file.js";
import { checkCallOptions } from "../coding/options.js";
import { copyContent } from "../core/bytes/content.js";
import { invalidOption } from "../core/errors.js";
import { formatOf } from "../core/image/modes.js";
import { checkRawBytes } from "../core/limits.js";
import { type Fields, parseField } from "../core/options/fields.js";
import type { CallOptions } from "../core/work/executor.js";
import { OUTPUT_TRAITS } from "../pictures/formats.js";
import type { NodeExecutor } from "../pool/start.js";
import { encodeUpload } from "./encode/encode-upload.js";
import type { Compressed, CompressOptions, RenderedFile, RenderOptions } from "./file-codec.js";
import { DECODE_FIELDS, type DecodeParameters, ENCODE_FIELDS, type EncodeParameters } from "./parameters.js";
import { render } from "./render/render.js";
import { openOptionsOf, renderingOf } from "./render/rendering-choice.js";
import { Engine, ONE_USER } from "./runtime/engine.js";
import { Scope } from "./runtime/scope.js";
import { readSettings } from "./runtime/settings.js";

/** Routes and flags have these as text, and the library also as lists and objects. */
const STRUCTURED: readonly string[] = ["region", "window", "channels", "palette", "program"];

function checkOptions<Checked>(fields: Fields, options: CallOptions, owner: string): [Checked, CallOptions] {
  const call = checkCallOptions(options, Object.keys(fields), owner);
  const checked = Object.entries(options).flatMap(([name, value]) => {
    const field = fields[name];
    if (!field || value === undefined) return [];
    if (typeof value !== "object" || value === null) return [[name, parseField(name, field, value)]];
    if (STRUCTURED.includes(name) && field.type === "string") return [[name, value]];
    const advice = " To set metadata, give it to encode with the image, or to bundle.";
    throw invalidOption(
      name === "metadata"
        ? `metadata must be keep, icc or none here, not an object.${advice}`
        : `${name} cannot be an object.`,
    );
  });
  return [Object.fromEntries(checked), call];
}

/** It works on the caller's own pool. */
export function engineAround(executor: NodeExecutor, workers: number, maxPixels: number): Engine {
  return new Engine({ ...readSettings({}), ...ONE_USER, workers, maxPixels }, executor);
}

export function compress(engine: Engine, file: Uint8Array, options: CompressOptions): Promise<Compressed> {
  const [parameters, call] = checkOptions<EncodeParameters>(ENCODE_FIELDS, options, "compress");
  return Scope.run(engine, call, async (scope) => {
    const { content, description, notes, losses } = await encodeUpload(file, parameters, scope);
    checkRawBytes(content.length);
    return { bytes: await copyContent(content), description, notes, losses };
  });
}

export async function renderFile(engine: Engine, bytes: Uint8Array, options: RenderOptions): Promise<RenderedFile> {
  const [parameters, call] = checkOptions<DecodeParameters>(DECODE_FIELDS, options, "render");
  const file = await OpenFile.open(
    bytes,
    engine.settings.maxPixels,
    openOptionsOf(parameters),
    engine.hostFor(call.signal),
  );
  return Scope.run(engine, call, async (scope) => {
    const rendered = await render(file, renderingOf(file, parameters, false), scope);
    const { content, width, height, format, estimated, window, notes, losses } = rendered;
    checkRawBytes(content.length);
    return {
      bytes: await copyContent(content),
      width,
      height,
      format,
      mediaType: OUTPUT_TRAITS[format].mediaType,
      ...(format === "raw" && { pixelFormat: formatOf(rendered) }),
      ...(estimated && { estimated }),
      ...(window && { window }),
      notes,
      losses,
    };
  });
}
