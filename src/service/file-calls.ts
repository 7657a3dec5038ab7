// The library's calls on whole files. They do what the routes do, through the same code.

import { OpenFile } from "../coding/open-file.js";
import { checkCallOptions } from "../coding/options.js";
import { copyContent } from "../core/bytes/content.js";
import { invalidOption } from "../core/errors.js";
import type { Region } from "../core/image/geometry.js";
import { formatOf } from "../core/image/modes.js";
import { checkRawBytes } from "../core/limits.js";
import type { Fields, Values } from "../core/options/fields.js";
import { parseFields } from "../core/options/fields.js";
import type { CallOptions } from "../core/work/call.js";
import { OUTPUT_TRAITS } from "../pictures/formats.js";
import type { NodeExecutor } from "../pool/start.js";
import { encodeUpload } from "./encoding.js";
import { Engine, ONE_USER } from "./engine.js";
import type { Compressed, CompressOptions, RenderedFile, RenderOptions } from "./file-codec.js";
import { DECODE_FIELDS, ENCODE_FIELDS } from "./parameters.js";
import { render } from "./rendering.js";
import { openOptionsOf, renderingOf } from "./rendering-choice.js";
import { Scope } from "./scope.js";
import { readSettings } from "./settings.js";

/** As a query would have it. */
function asText(name: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  if (Array.isArray(value)) return value.join();
  if (typeof value !== "object" || value === null) return value;
  if (name === "metadata")
    throw invalidOption(
      "metadata must be keep, icc or none here, not an object. To set metadata, give it to encode with the image, or to bundle.",
    );
  if (name !== "region") throw invalidOption(`${name} cannot be an object.`);
  const { x, y, width, height } = value as Region;
  return [x, y, width, height].join();
}

function parseOptions<All extends Fields>(
  fields: All,
  options: CallOptions,
  owner: string,
): [Values<All>, CallOptions] {
  const call = checkCallOptions(options, Object.keys(fields), owner);
  const given = Object.entries(options).flatMap(([name, value]) => (name in call ? [] : [[name, asText(name, value)]]));
  return [parseFields(fields, Object.fromEntries(given)), call];
}

/** It works on the caller's own pool. */
export function engineAround(executor: NodeExecutor, workers: number, maxPixels: number): Engine {
  return new Engine({ ...readSettings({}), ...ONE_USER, workers, maxPixels }, executor);
}

export function compress(engine: Engine, file: Uint8Array, options: CompressOptions): Promise<Compressed> {
  const [parameters, call] = parseOptions(ENCODE_FIELDS, options, "compress");
  return Scope.run(engine, call, async (scope) => {
    const { content, description, notes, losses } = await encodeUpload(file, parameters, scope);
    checkRawBytes(content.length);
    return { bytes: await copyContent(content), description, notes, losses };
  });
}

export async function renderFile(engine: Engine, bytes: Uint8Array, options: RenderOptions): Promise<RenderedFile> {
  const [parameters, call] = parseOptions(DECODE_FIELDS, options, "render");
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
